# Tutorial VII: from wells and post-stack seismic to impedance, by kriging and by stochastic inversion.
include ../common.mk

MODEL = variogram=spherical ranges=1200,0.035
FIGURES = truth seismic variogram wavelet kriged dss fpca deviation realisations interval

figures: $(FIGURES:%=build/%.png) build/errors.txt
	@cat build/errors.txt; echo "The figures are in $(CURDIR)/build/*.png"

# ---- The truth, its noisy seismic, and five wells, two of them deviated.
build/grid.hd:
	echo n1=150 d1=0.004 label1=t unit1=s n2=240 d2=25 label2=x unit2=m > $@
build/truth.hd: build/grid.hd
	S2Go SGS < $< $(MODEL) method=fft seed=1 | S2Go Window | \
		S2Go Math output='6000 * exp(0.12 * input)' | S2Go Put label=impedance > $@
build/seismic.hd: build/truth.hd
	S2Go PostStack < $< wavelet=<(S2Go GetRickerWavelet fmax=30 dt=0.004 tsim=0.12 tdelay=0.06) | \
		S2Go Noise var=1.5e-4 > $@
build/wells.txt: build/truth.hd
	(S2Go DrillWells < $< x=500,3000,5400; S2Go DrillWells < $< x=1500,4000 drift=400 | sed 1d) > $@

# ---- What the wells say alone.
build/variogram.png: build/wells.txt
	S2Go Variogram data=$< maxlag=3000,0.08 maxangle=5 figure=$@ < /dev/null > build/variogram.txt
build/kriged.hd: build/grid.hd build/wells.txt
	S2Go Krige < $< data=build/wells.txt $(MODEL) | S2Go Put label=impedance > $@

# ---- The inversion, with a wavelet from the wells.
build/wavelet.hd: build/seismic.hd build/wells.txt
	S2Go PostStackWavelet < $< wells=build/wells.txt > $@
build/dss.hd build/fpca.hd: build/%.hd: build/seismic.hd build/wells.txt build/wavelet.hd
	S2Go GSI < $< wells=build/wells.txt wavelet=build/wavelet.hd $(MODEL) method=$* \
		deviation=build/$*-deviation.hd realisations=build/$*-realisations.hd quantiles=build/$*-quantiles.hd > $@
build/errors.txt: build/kriged.hd build/dss.hd build/fpca.hd
	for model in $^; do echo "$$model: $$(S2Go Compare < $$model build/truth.hd tolerance=1)"; done > $@

# ---- Figures.
LOOK = colormap=viridis range=4300,8200 size=1000,420
build/truth.png: TITLE = True impedance
build/kriged.png: TITLE = Kriging of the wells
build/dss.png: TITLE = GSI by direct simulation: the mean
build/fpca.png: TITLE = GSI by functional PCA: the mean
build/seismic.png: build/seismic.hd
	S2Go Plot < $< size=1000,420 title="The seismic" > $@
build/wavelet.png: build/wavelet.hd
	S2Go Plot < $< title="The wavelet, from the wells" > $@
build/deviation.png: build/dss.hd
	S2Go Plot < build/dss-deviation.hd colormap=magma size=1000,420 title="The last ensemble's deviation" > $@
build/realisations.png: build/dss.hd
	S2Go Plot < build/dss-realisations.hd axis=3 at=1,2 $(LOOK) title="Two realisations" > $@
build/interval.png: build/dss.hd
	S2Go Plot < build/dss-quantiles.hd axis=3 at=0.1,0.9 $(LOOK) title="The ends of the 80% interval" > $@
build/%.png: build/%.hd
	S2Go Plot < $< $(LOOK) title="$(TITLE)" > $@
