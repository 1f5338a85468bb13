# Tutorial XIII: from a SEG-Y file and rough picks to corrected horizons. The commands are in correct.sh.
include ../common.mk

figures: build/correction.png
	@for picks in picks horizons; do paste build/$$picks.txt build/truth/horizons.txt | awk -v name=$$picks \
		'NR > 1 {sum += ($$2 - $$(NF - 1))^2} END {printf "%s.txt is %.1f m off (rms)\n", name, sqrt(sum / (NR - 1))}'; done
	@echo "The figure is $(CURDIR)/$<"

build/line.sgy: ../records/generate.sh
	cd build; bash ../$<
build/correction.png: correct.sh build/line.sgy
	cd build; bash -e ../$<
