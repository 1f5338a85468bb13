# Tutorial XI: a migration velocity from the gathers themselves, which then starts FWI; and multiple arrivals.
include ../common.mk

LINE = sources=build/sources.hd receivers=build/receivers.hd
INPUTS = build/shots.hd build/sources.hd build/receivers.hd
MODELS = truth start rays dso fwi
FIGURES = $(MODELS) $(foreach m,start rays dso,$m-gathers $m-image) picks fan arrivals-1 arrivals-3

figures: $(FIGURES:%=build/%.png) build/errors.txt
	@cat build/errors.txt; echo "The figures are in $(CURDIR)/build/*.png"

# ---- The truth has a fast lens and thin beds; the start is 6% slow, and has neither.
build/grid.hd:
	echo n1=200 d1=20 label1=x unit1=m n2=90 d2=20 label2=z unit2=m > $@
BEDS = 130 * tanh(8 * sin((z - 0.03 * z * sin(x / 600)) / 38) - 6)
build/truth.hd: build/grid.hd
	S2Go Math < $< output='2100 + 0.5 * z + 300 * exp(-((x - 2000)^2 + (z - 700)^2) / 180000) + 80 + $(BEDS)' | \
		S2Go Put label=velocity unit=m/s > $@
build/start.hd: build/grid.hd
	S2Go Math < $< output='0.94 * (2100 + 0.5 * z)' | S2Go Put label=velocity unit=m/s > $@
build/wavelet.hd:
	S2Go GetRickerWavelet fmax=10 dt=0.004 tsim=2.4 > $@
build/sources.hd:
	echo n1=20 o1=100 d1=200 label1=x o2=20 > $@
build/receivers.hd:
	echo n1=200 d1=20 label1=x o2=20 > $@
build/shots.hd: build/truth.hd build/wavelet.hd build/sources.hd build/receivers.hd
	S2Go 2dAWECD < $< wavelet=build/wavelet.hd $(LINE) > $@
build/muted.hd: $(INPUTS)
	S2Go MuteDirect < $< $(LINE) v=2100 > $@

# ---- Velocity analysis, by either method; then waveform inversion.
build/rays.hd build/dso.hd: build/%.hd: $(INPUTS) build/start.hd
	S2Go 2dMVA < $< velocity=build/start.hd $(LINE) method=$* niter=12 log=build/$*.log > $@
build/fwi.hd: $(INPUTS) build/rays.hd
	S2Go 2dFWI < $< velocity=build/rays.hd wavelet=build/wavelet.hd $(LINE) fcuts=5,9,16 niter=8 > $@
LIT = S2Go Window min1=700 max1=3300 max2=1500
build/errors.txt: build/start.hd build/rays.hd build/dso.hd build/fwi.hd
	for model in $^; do \
		echo "$$model: $$($(LIT) < $$model | S2Go Compare <($(LIT) < build/truth.hd) tolerance=1)"; \
	done > $@

build/%-cig.hd: build/muted.hd build/%.hd
	S2Go 2dFAKDMOCIG < $< velocity=build/$*.hd $(LINE) oe=200 de=400 ne=10 > $@
build/moveouts.txt: build/start-cig.hd
	S2Go 2dPickMoveout < $< > $@

# ---- Behind a slow lens, first arrivals are the weak ones.
build/lens.hd: build/grid.hd
	S2Go Math < $< output='2950 - 950 * exp(-((x - 2000)^2 + (z - 600)^2) / 60000)' | S2Go Put label=velocity unit=m/s > $@
build/echo.hd: build/lens.hd build/wavelet.hd build/receivers.hd
	S2Go Math < $< output='input * (1 + 0.1 * (z > 1500))' | S2Go 2dAWECD wavelet=build/wavelet.hd $(DENSE) | \
		S2Go Math output='input - direct' direct=<(S2Go 2dAWECD < $< wavelet=build/wavelet.hd $(DENSE)) > $@
DENSE = sources=<(echo n1=50 o1=40 d1=80 label1=x o2=20) receivers=build/receivers.hd
build/arrivals-%.png: build/echo.hd
	S2Go 2dKirchhoff < $< velocity=build/lens.hd $(DENSE) narrivals=$* | S2Go Plot pclip=99.7 title="narrivals=$*" > $@
build/fan.png: build/lens.hd
	S2Go Plot < $< colormap=viridis title="Rays cross behind the lens" \
		curves=<(S2Go 2dRays < $< sources=<(echo 1900 20) angles=-50,55 nrays=50) > $@

# ---- Figures.
$(MODELS:%=build/%.png): build/%.png: build/%.hd
	S2Go Plot < $< range=1900,3300 title="Velocity: $*" > $@
build/%-gathers.png: build/%-cig.hd
	S2Go Plot < $< axis=1 at=1200,2000,2800 title="Offset gathers: $*" > $@
build/%-image.png: build/%-cig.hd
	S2Go Stack < $< axis=3 | S2Go Plot title="Image: $*" > $@
build/picks.png: build/start-cig.hd build/moveouts.txt
	S2Go Stack < $< axis=3 | S2Go Plot values=build/moveouts.txt:x:z:moveout title="Events picked in the start" > $@
