# Tutorial III: from a SEG-Y section in depth and a spreadsheet of picks to a layered model.
#   make                                                    on generated files
#   make SEGY=line.sgy PICKS=picks.csv FAULTS=faults.csv    on your own
include ../common.mk

SEGY ?= build/line.sgy
PICKS ?= build/picks.csv
FAULTS ?= build/faults.csv
LEVELS ?= 1,2,3
READ ?= depth=y

figures: build/section.png build/spectrum.png build/layers.png build/layers.sgy build/horizons.txt
	@echo "The figures are in $(CURDIR)/build/*.png"

build/settings: FORCE
	$(call remember,$(SEGY) $(PICKS) $(FAULTS) $(LEVELS) $(READ))

# ---- In: the section, cleaned up.
build/line.hd: $(SEGY) build/settings
	S2Go ReadSegy file=$< $(READ) text=build/text.txt headers=build/headers.csv > $@
build/section.hd: build/line.hd
	S2Go Bandpass < $< flo=0.003 fhi=0.025 | S2Go AGC rect1=60 > $@

# ---- The picks, as the spreadsheet saved them, on the section's own grid.
build/field.hd: build/section.hd $(PICKS) $(FAULTS)
	S2Go 2dFDSIS4A4System < $< values=$(PICKS) faults=$(FAULTS) > $@
build/layers.hd: build/field.hd
	S2Go LabelLayers < $< levels=$(LEVELS) > $@

# ---- Out: the layers under the section's own trace headers, and the horizons.
build/layers.sgy: build/layers.hd
	S2Go WriteSegy < $< headers=build/headers.csv file=$@
build/horizons.txt: build/field.hd
	S2Go ExtractHorizons < $< levels=$(LEVELS) faults=$(FAULTS) > $@

build/section.png: build/section.hd build/horizons.txt
	S2Go Plot < $< values=$(PICKS) curves=$(FAULTS),build/horizons.txt title="Picks and horizons" > $@
build/spectrum.png: build/line.hd
	S2Go Spectrum < $< all=y | S2Go Plot title="The mean spectrum before filtering" > $@
build/layers.png: build/layers.hd build/section.hd
	S2Go Math < $< output='input + 0.15 * seismic' seismic=build/section.hd | \
		S2Go Plot colormap=YlOrBr title="Layers over the section" > $@

# ---- Generated stand-ins for your files: IBM floats; semicolons, decimal commas and a title.
build/line.sgy build/picks.csv build/faults.csv &:
	echo n1=301 d1=10 label1=z unit1=m n2=481 o2=500000 d2=12.5 label2=x unit2=m | \
		S2Go SandboxModel seed=5 field=build/truth.hd faults=build/faults.csv | \
		S2Go Math output='log(input)' | S2Go Laplacian axes=1 | S2Go Bandpass fhi=0.02 | \
		S2Go Scale axis=2 | S2Go Noise var=0.002 | S2Go WriteSegy format=ibm file=build/line.sgy
	echo 'Generated picks;;' > build/picks.csv; echo 'Depth (m);Easting (m);Horizon' >> build/picks.csv
	S2Go ExtractHorizons < build/truth.hd levels=700,1400,2100 faults=build/faults.csv format=values | \
		LC_ALL=C awk 'NR > 1 && NR % 18 == 0 { printf "%.1f;%.1f;%d\r\n", $$2, $$1, $$3 / 700 }' | \
		tr . , >> build/picks.csv
