# Tutorial X: a seismic map, filled and tied to wells.
#   make                                           generated picks and wells
#   make PICKS=top.csv WELLS=wells.csv GRID=map.hd your own: x y value, and a geometry; full paths
include ../common.mk

GRID ?= build/grid.hd
PICKS ?= build/picks.txt
WELLS ?= build/wells.txt
FIGURES = binned filled tied gradient-correction laplacian-correction profiles

figures: $(FIGURES:%=build/%.png)
	@cat build/laplacian-misties.txt; echo "The figures are in $(CURDIR)/build/*.png"

build/settings: FORCE
	$(call remember,$(GRID) $(PICKS) $(WELLS))

# ---- A dome with a channel, picked on seismic lines; its wells find it deeper, by a smooth error.
TOP = function top(x, y) {return 2000 - 120 * exp(-((x - 2600)^2 + (y - 1900)^2) / 2e6) + 20 * exp(-((y - 1500 - 500 * sin(x / 700)) / 160)^2)}
build/grid.hd:
	echo n1=201 d1=25 label1=x unit1=m n2=161 d2=25 label2=y unit2=m > $@
build/picks.txt:
	awk '$(TOP) BEGIN {print "x y depth_m"; for (x = 0; x <= 5000; x += 25) for (y = 0; y <= 4000; y += 25) \
		if (x % 200 == 0 || y % 500 == 0) print x, y, top(x, y)}' > $@
build/wells.txt:
	awk '$(TOP) BEGIN {print "name x y depth_m"; for (k = 1; k <= 10; k++) {x = 400 + k * 1637 % 4200; \
		y = k < 4 ? 2000 : 300 + k * k * 577 % 3400; print "W-" k, x, y, top(x, y) + 15 * sin(x / 900) + y / 200}}' > $@

build/binned.hd: $(GRID) $(PICKS) build/settings
	S2Go BinPoints < $< values=$(PICKS) | S2Go Put label=depth > $@
build/filled.hd: build/binned.hd
	S2Go FillMap < $< > $@
build/%-tied.hd build/%-correction.hd: build/filled.hd $(WELLS)
	S2Go TieMap < $< wells=$(WELLS) rough=$* correction=build/$*-correction.hd \
		misties=build/$*-misties.txt > build/$*-tied.hd

# ---- Figures.
build/binned.png build/filled.png: build/%.png: build/%.hd
	S2Go Plot < $< colormap=viridis_r title="The seismic map, $*" > $@
build/tied.png: build/laplacian-tied.hd
	S2Go Plot < $< colormap=viridis_r points=$(WELLS):x:y title="Tied to the wells" > $@
build/%-correction.png: build/%-correction.hd
	S2Go Plot < $< colormap=jet title="The correction, with rough=$*" > $@
build/profiles.png: build/gradient-correction.hd build/laplacian-correction.hd
	S2Go Concat $^ axis=3 < /dev/null | S2Go Window f2=80 n2=1 | S2Go Put label2=rough | \
		S2Go Plot graph=y title="Tent poles of the sheet (0), and the plate (1)" > $@
