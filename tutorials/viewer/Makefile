# The viewer's pictures: a gather, a wavefield over its velocity, and a model with wells.
include ../common.mk

figures: build/gather.png build/wiggles.png build/wavefield.png build/wells.png
	@echo "The figures are in $(CURDIR)/build/*.png"

SIZE = 960,600

# Each picture has a viewer of its own, without a window.
VIEWER = export S2GOV_SOCKET=$$(mktemp -d)/socket; S2GoViewer offscreen=y detach=y size=$(SIZE); \
	trap 'S2GoV Quit; rm -r $${S2GOV_SOCKET%/*}' EXIT

# ---- Three shots.
build/velocity.hd:
	echo n1=301 d1=10 label1=x unit1=m n2=151 d2=10 label2=z unit2=m | S2Go SandboxModel seed=1 > $@
build/wavelet.hd:
	S2Go GetRickerWavelet fmax=12 dt=0.004 tsim=2 tdelay=0.12 > $@
build/sources.hd:
	echo n1=3 o1=750 d1=750 label1=x n2=1 o2=20 label2=z | S2Go GeomToPointSet > $@
build/receivers.hd:
	echo n1=151 d1=20 label1=x n2=1 o2=20 label2=z | S2Go GeomToPointSet > $@
build/shots.hd: build/velocity.hd build/wavelet.hd build/sources.hd build/receivers.hd
	S2Go 2dAWECD < $< wavelet=build/wavelet.hd sources=build/sources.hd receivers=build/receivers.hd \
		snapshots=build/snapshots.hd dtsnap=0.1 > $@

build/gather.png build/wiggles.png: SIZE = 640,520
build/gather.png: build/shots.hd
	$(VIEWER); S2GoV LoadFile $<; S2GoV SetClip shots pclip=92; S2GoV Screenshot $@
build/wiggles.png: build/shots.hd
	$(VIEWER); S2GoV LoadFile $< wiggle=y; S2GoV SetClip shots clip=0.0015; \
		S2GoV SetCamera zoom=3.2 at=1500,0.85; S2GoV Screenshot $@
build/wavefield.png: SIZE = 960,480
build/wavefield.png: build/shots.hd
	$(VIEWER); for name in velocity snapshots sources receivers; do S2GoV LoadFile build/$$name.hd; done; \
		S2GoV SetSlice snapshots axis=t at=0.7; S2GoV Screenshot $@

# ---- Wells in the model of the geomodel tutorial.
MODEL = ../geomodel/build/model.hd
$(MODEL):
	$(MAKE) -C ../geomodel build/model.hd
build/tops.csv: generate.py
	cd build; python ../$<
build/wells.png: $(MODEL) build/tops.csv
	$(VIEWER); S2GoV LoadFile $<; \
		S2GoV LoadWells build/*.las track=build/surveys.csv heads=build/heads.csv tops=build/tops.csv; \
		S2GoV SetSlice model axis=y at=1100; S2GoV SetSlice model axis=x at=0; \
		S2GoV SetSlice model axis=elevation at=-1000; S2GoV SetExaggeration exaggeration=1.5; \
		S2GoV SetCamera azimuth=14 elevation=12; S2GoV Screenshot $@
