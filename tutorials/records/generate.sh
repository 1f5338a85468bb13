#!/usr/bin/env bash
# Write a generated marine line into the current folder: line.sgy, with rough picks (picks.txt) and a fault
# (fault.txt). What a user would not have goes into truth/.
set -euo pipefail
mkdir -p truth
cd truth

echo n1=241 d1=12.5 label1=x unit1=m n2=121 d2=12.5 label2=depth unit2=m > grid.hd
printf 'x depth\n1330 200\n1915 1500\n' > fault.txt
FOLD='(40 * sin(x / 430) + 15 * sin(x / 260 + 1)) * (0.3 + z / 1500)'
S2Go Math < grid.hd output="z + $FOLD - 45 * sign(x - 1240 - 0.45 * z)" > field.hd
# Steps of velocity, each spread over a cell so that it is no staircase.
step() { echo "$2 * (1 + tanh((input - $1) / 7)) / 2"; }
S2Go Math < field.hd output="1880 + $(step 460 370) + $(step 700 430) + $(step 940 400) + $(step 1180 420)" |
    S2Go ThinLayers field=field.hd contrast=0.02 bedthickness=25 |
    S2Go Math output='1500 + (input - 1500) * (z > 195)' | S2Go Put label=velocity unit=m/s > velocity.hd
S2Go Math < velocity.hd output='1000 + (310 * input^0.25 - 1000) * (z > 195)' > density.hd

# A lopsided wavelet, and a shot at every second hydrophone.
S2Go GetRickerWavelet fmax=12 dt=0.004 tsim=1.8 tdelay=0.12 |
    S2Go Math output='input * (1 - 30 * (t - 0.12))' > wavelet.hd
echo n1=61 d1=50 label1=x n2=1 o2=10 label2=depth > sources.hd
echo n1=121 d1=25 label1=x n2=1 o2=12 label2=depth > receivers.hd
S2Go 2dAWEVD < velocity.hd density=density.hd wavelet=wavelet.hd sources=sources.hd receivers=receivers.hd \
    freesurface=y 2> /dev/null | S2Go Noise var=1e-9 seed=1 |
    S2Go WriteSegy sources=sources.hd receivers=receivers.hd > ../line.sgy

# Every fourth point of each horizon, clear of the fault; then the same, wrong by about 35 m.
S2Go ExtractHorizons < field.hd levels=460,700,940,1180 faults=fault.txt format=values |
    awk '!/#/ && $1 % 50 == 25 && ($1 - 1240 - 0.45 * $2)^2 > 80^2' | sort -k3,3n -k1,1n |
    awk 'BEGIN {print "x depth value"} {print $1, $2, ($3 - 220) / 240}' > horizons.txt
awk 'NR == 1 {print; next} {print $1, $2 + 50 * sin($1 / 270 + 1.7 * $3), $3}' horizons.txt > ../picks.txt
printf 'x depth\n1390 200\n1975 1500\n' > ../fault.txt
