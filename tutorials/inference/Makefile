# Tutorial VIII: a variogram from seismic, and with it the uncertainty of an impedance and a boundary.
include ../common.mk

FIGURES = truth seismic statistics l2 transport deviation boundary

figures: $(FIGURES:%=build/%.png)
	@echo "The figures are in $(CURDIR)/build/*.png"

# ---- An interpreted boundary, and a truth that differs from it by a field of range 250 and sill 160000.
build/interpreted.hd:
	echo n1=100 d1=10 label1=z unit1=m n2=100 d2=10 label2=x unit2=m | \
		S2Go Math output='6750 + 900 * tanh((z - 500 - 120 * sin(x / 200)) / 50)' | S2Go Put label=impedance > $@
build/truth.hd: build/interpreted.hd
	S2Go SGS < $< variogram=spherical ranges=250 sill=160000 nugget=16000 method=fft seed=3 | \
		S2Go Window | S2Go Math output='base + input' base=$< | S2Go Put label=impedance > $@
build/wavelet.hd:
	echo n1=25 o1=-120 d1=10 label1=z unit1=m | S2Go Math output='(1 - 2 * (z / 28)^2) * exp(-(z / 28)^2)' > $@
build/seismic.hd: build/truth.hd build/wavelet.hd
	S2Go PostStack < $< wavelet=build/wavelet.hd | S2Go Noise var=1e-5 > $@

# ---- The three scores.
build/%.txt build/%.png: build/seismic.hd build/interpreted.hd
	S2Go InferVariogram < $< impedance=build/interpreted.hd wavelet=build/wavelet.hd score=$* \
		figure=build/$*.png > build/$*.txt

# ---- Realisations with the inferred variograms, through two wells.
build/wells.txt: build/truth.hd
	S2Go DrillWells < $< x=200,750 > $@
build/realisations.hd: build/interpreted.hd build/statistics.txt build/wells.txt
	S2Go PerturbImpedance < $< samples=build/statistics.txt wells=build/wells.txt nreal=300 > $@
build/deviation.png: build/realisations.hd
	S2Go Ensemble < $< statistic=deviation | S2Go Plot colormap=magma title="The impedance's deviation" > $@
build/boundary.png: build/realisations.hd
	S2Go Ensemble < $< statistic=above at=6750 | S2Go Plot title="The probability of the lower rock" > $@
build/truth.png: build/truth.hd
	S2Go Plot < $< colormap=viridis title="True impedance" > $@
build/seismic.png: build/seismic.hd
	S2Go Plot < $< title="The seismic" > $@
