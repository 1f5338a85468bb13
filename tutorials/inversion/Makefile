# Tutorial IV: reverse-time migration, least-squares migration and full waveform inversion.
#   make                                     a quarter of the thesis's shots
#   make SHOTS=60 NITER=20                   the thesis's experiment
#   make VELOCITY=/path/to/marmousi2.hd      on a window of your own model; see README.md
include ../common.mk

VELOCITY ?=
LEFT ?= 6000
WATER ?= $(if $(VELOCITY),450,210)
SHOTS ?= 15
NITER ?= 10
FCUTS ?= 3,4.5,6,8,10,12

SURVEY = wavelet=build/wavelet.hd sources=build/sources.hd receivers=build/receivers.hd
INPUTS = build/wavelet.hd build/sources.hd build/receivers.hd build/start.hd build/rock.hd
FIGURES = truth start rtm illumination lsrtm fwi lsrtm-misfit fwi-misfit profiles

figures: $(FIGURES:%=build/%.png) build/error.txt
	@cat build/error.txt; echo "The figures are in $(CURDIR)/build/*.png"

build/settings: FORCE
	$(call remember,$(VELOCITY) $(LEFT) $(WATER) $(SHOTS) $(NITER) $(FCUTS))

# ---- The thesis's experiment: 200 x 215 cells of 30 m x 15 m, 200 receivers, 15 Hz.
build/grid.hd:
	echo n1=200 d1=30 label1=x unit1=m n2=215 d2=15 label2=z unit2=m > $@
build/truth.hd: build/grid.hd build/settings
ifeq ($(VELOCITY),)
	S2Go SandboxModel < $< seed=1 > $@
else
	S2Go Resample < $(VELOCITY) geometry=<(S2Go Put < $< o1=$(LEFT)) | S2Go Put o1=0 > $@
endif
build/sources.hd: build/settings
	echo n1=$(SHOTS) o1=$$((3000 / $(SHOTS))) d1=$$((5970 / $(SHOTS))) label1=x o2=30 > $@
build/receivers.hd:
	echo n1=200 d1=30 label1=x o2=30 > $@
build/wavelet.hd:
	S2Go GetRickerWavelet fmax=15 dt=0.004 tsim=3.2 > $@
build/shots.hd: build/truth.hd build/wavelet.hd build/sources.hd build/receivers.hd
	S2Go 2dAWECD < $< $(SURVEY) > $@

# ---- What we know: the water, and a smooth velocity below it.
build/rock.hd: build/grid.hd build/settings
	S2Go Math < $< output='z > $(WATER)' > $@
build/start.hd: build/truth.hd build/rock.hd
	S2Go Smooth < $< sigma=150 slowness=y | \
		S2Go Math output='where(rock, input, truth)' rock=build/rock.hd truth=$< | \
		S2Go Put label=velocity unit=m/s > $@

# ---- Migration, of the data less what the smooth velocity explains, and less turning waves.
build/reflections.hd: build/shots.hd $(INPUTS)
	S2Go 2dAWECD < build/start.hd $(SURVEY) | S2Go Math output='shots - input' shots=$< | \
		S2Go MuteDirect sources=build/sources.hd receivers=build/receivers.hd v=1500 > $@
build/rtm.hd: build/reflections.hd
	S2Go 2dRTM < $< velocity=build/start.hd $(SURVEY) > $@
build/illumination.hd: build/shots.hd $(INPUTS)
	S2Go 2dIllumination < $< velocity=build/start.hd $(SURVEY) precond=rtm | S2Go Math output='log10(input)' > $@
build/lsrtm.hd: build/reflections.hd
	S2Go 2dLSRTM < $< velocity=build/start.hd $(SURVEY) mask=build/rock.hd niter=$(NITER) \
		log=build/lsrtm.log > $@

# ---- Inversion, from low frequencies to high.
build/fwi.hd: build/shots.hd $(INPUTS)
	S2Go 2dFWI < $< velocity=build/start.hd $(SURVEY) mask=build/rock.hd fcuts=$(FCUTS) \
		niter=$(NITER) vmin=1000 vmax=4800 log=build/fwi.log > $@

# The error where the survey lights the model: away from its sides and its bottom.
LIT = S2Go Window min1=900 max1=5100 min2=$(WATER) max2=2200
build/error.txt: build/start.hd build/fwi.hd
	for model in $^; do \
		echo "$$model: $$($(LIT) < $$model | S2Go Compare <($(LIT) < build/truth.hd) tolerance=1)"; \
	done > $@

# ---- Figures.
build/truth.png build/start.png build/fwi.png: RANGE = range=1500,4500
build/truth.png: TITLE = True velocity
build/start.png: TITLE = Starting velocity
build/fwi.png: TITLE = After multi-scale FWI
build/lsrtm.png: TITLE = Least-squares RTM
build/illumination.png: TITLE = Illumination from the RTM image (log10)

build/rtm.png: build/rtm.hd
	S2Go Window < $< min2=$$(($(WATER) + 150)) | S2Go Plot pclip=97 title="RTM, below the sea floor" > $@
build/%-misfit.png: build/%.hd
	S2Go ReadMatrix file=build/$*.log:misfit | S2Go Math output='log10(input)' | \
		S2Go Put label2=iteration label='log10 misfit' | S2Go Plot title="Convergence of $*" > $@
build/profiles.png: build/truth.hd build/start.hd build/fwi.hd
	S2Go Concat $^ axis=3 < /dev/null | S2Go Window min1=3600 n1=1 | S2Go Put label2=model | \
		S2Go Plot graph=y title="At x = 3600 m: truth (0), start (1) and FWI (2)" > $@
build/%.png: build/%.hd
	S2Go Plot < $< $(RANGE) title="$(TITLE)" > $@
