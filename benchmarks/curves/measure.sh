#!/usr/bin/env bash
# Measures the stored sensitivity curves: about 25 CPU minutes. A curve that is stored already is only shown, so
# delete its file first. Arguments, such as --jobs 2, go to each sweep.
set -euo pipefail
cd "$(dirname "$0")"
extra=("$@")

curve() {
    echo "== $1"
    codesync sweep "${@:2}" --sync perfect,code-aided --flowgraph --seed 2027 --out "$1.json" "${extra[@]}"
}

ar4ja=(--modulation qpsk --code ldpc:ar4ja:1024:1/2)
quarter=(--modulation qpsk --code turbo:ccsds:1784:1/4)
curve turbo-360 turbo-360 --ebn0 1.25:1.75:0.25 --frames 5000
curve burst-ar4ja burst "${ar4ja[@]}" --max-freq-error 192 --ebn0 1.3:1.5:0.1 --frames 1500
curve stream-ar4ja ccsds "${ar4ja[@]}" --max-clock-error 50 --ebn0 1.3:1.5:0.1 --frames 1500
curve stream-turbo-quarter ccsds "${quarter[@]}" --max-clock-error 50 --ebn0 0.25:0.45:0.1 --frames 1000
curve stream-turbo-sixth ccsds --code turbo:ccsds:1784:1/6 --max-clock-error 50 --ebn0 -0.1:0.1:0.1 --frames 1000
curve burst-turbo-quarter burst "${quarter[@]}" --max-freq-error 19.2 --ebn0 0.2,0.3,0.45 --frames 800
curve burst-ar4ja-randomized-symbols burst "${ar4ja[@]}" --max-freq-error 192 --randomizer ccsds --samp-rate 9600 \
    --ebn0 1.3:1.5:0.1 --frames 1500
curve burst-turbo-quarter-randomized-symbols burst "${quarter[@]}" --max-freq-error 19.2 --randomizer ccsds \
    --samp-rate 9600 --ebn0 0.2:0.4:0.1 --frames 800
curve packet-16 packet --used-bytes 16 --samp-rate 96k --ebn0 2:2.6:0.3 --frames 2500
curve packet-200 packet --used-bytes 200 --samp-rate 96k --ebn0 1.1:1.4:0.15 --frames 800
curve packet-1500 packet --used-bytes 1500 --samp-rate 96k --ebn0 0.8:1.0:0.1 --frames 200

codesync sweep turbo-360 --ebn0 1:2.5:0.5,3:6:1,5.5 --sync perfect,code-aided,classical,preamble:64,preamble:512,pilots:8 \
    --errors 40 --frames 1500 --seed 2027 --out turbo-360-rivals.json --plot ../../docs/images/turbo-360.png "${extra[@]}"
