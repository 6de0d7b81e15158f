// SPDX-License-Identifier: GPL-3.0-or-later

#include <pmt/pmt.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

namespace
{

pmt::pmt_t number_of(const py::handle& value)
{
    if (py::isinstance<py::bool_>(value))
        return pmt::from_bool(value.cast<bool>());
    if (py::isinstance<py::int_>(value))
        return pmt::from_long(value.cast<long>());
    return pmt::from_double(value.cast<double>());
}

pmt::pmt_t frame_pdu(const py::bytes& payload, const py::dict& numbers)
{
    pmt::pmt_t metadata = pmt::make_dict();
    for (const auto& [key, value] : numbers) // dict_add would look for each among those before.
        metadata = pmt::acons(pmt::intern(key.cast<std::string>()), number_of(value), metadata);
    const std::string bytes = payload;
    const auto* data = reinterpret_cast<const uint8_t*>(bytes.data());
    return pmt::cons(metadata, pmt::init_u8vector(bytes.size(), data));
}

} // namespace

void bind_pdu(py::module_& module)
{
    module.def("frame_pdu",
               &frame_pdu,
               py::arg("payload"),
               py::arg("numbers"),
               "A PDU in one call, where each key would take three from Python.");
}
