// SPDX-License-Identifier: GPL-3.0-or-later
//
// The radios that the replay driver can pose as, with the facts of their real drivers.

#pragma once

#include <SoapySDR/Types.hpp>

#include <string>
#include <vector>

struct Stage {
    std::string name;
    SoapySDR::Range range;
};

struct Model {
    std::vector<Stage> stages; // in the order that an overall gain fills them
    SoapySDR::RangeList rates;
    SoapySDR::RangeList bandwidths;
    bool has_agc = true;
    double bandwidth = 0;    // until it is set; 0 passes nothing that could alias
    double filter_share = 0; // a new rate takes the widest filter within this share of it
    double amp_above = 1e9;  // an overall gain above this turns on the stage AMP
    double clock_speed = 0;  // it keeps time from 0, this many times too fast
    double queue = 0;        // samples that may wait to be sent
};

inline SoapySDR::RangeList only(const std::vector<double>& values)
{
    SoapySDR::RangeList ranges;
    for (const double value : values)
        ranges.emplace_back(value, value);
    return ranges;
}

inline Model model_of(const std::string& driver, bool transmits)
{
    Model model;
    model.stages = {{"amplifier", {0, 50}}};
    if (driver == "airspy") {
        model.stages = {{"LNA", {0, 15}}, {"MIX", {0, 15}}, {"VGA", {0, 15}}};
        model.rates = only({10e6, 2.5e6});
    } else if (driver == "hackrf") {
        model.stages = {{"LNA", {0, 40}}, {"VGA", {0, 62}}, {"AMP", {0, 14}}};
        if (transmits)
            model.stages = {{"VGA", {0, 47}}, {"AMP", {0, 14}}};
        for (double rate = 1e6; rate <= 20e6; rate += 1e6)
            model.rates.emplace_back(rate, rate);
        model.bandwidths = only({1.75e6, 2.5e6, 3.5e6, 5e6, 5.5e6, 6e6, 7e6, 8e6, 14e6, 28e6});
        model.has_agc = false;
        model.filter_share = 0.75;
        model.amp_above = transmits ? 23 : 51;
        model.queue = 15 * 131072;
    } else if (driver == "plutosdr") {
        model.stages = {{"PGA", {0, transmits ? 89.0 : 73.0}}};
        model.rates = only({65105, 1e6, 2e6, 3e6, 4e6, 10e6});
        model.bandwidths = only({0.2e6, 1e6, 2e6, 3e6, 4e6, 10e6});
        model.bandwidth = 18e6;
    } else if (driver == "rtlsdr") {
        model.stages = {{"TUNER", {0, 49.6}}};
        model.rates = {{225001, 300000}, {900001, 3.2e6}};
        model.clock_speed = 2;
    } else if (driver == "sdrplay") {
        model.stages = {{"IFGR", {20, 59}}, {"RFGR", {0, 9}}};
        model.rates = only({250e3, 500e3, 1e6, 2e6, 4e6, 10e6});
        model.bandwidths = only({200e3, 300e3, 600e3, 1536e3, 5e6, 8e6});
        model.filter_share = 0.99;
    }
    return model;
}
