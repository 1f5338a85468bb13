# Tutorial XVI: pick, make, look, and pick again.
#   make                       a generated section, picked by a script of requests
#   make view [IMAGE=my.hd]    pick it yourself, in a window; a full path, to a section in depth
#   make model                 after each saving: the window then shows the new model
include ../common.mk

IMAGE ?= build/image.hd
HORIZONS ?= build/horizons.txt
FAULTS ?= build/faults.txt
MODEL ?= build/model
.PHONY: view model

figures: build/picks.png
	@echo "The figures are in $(CURDIR)/build/*.png"

# ---- Folded beds, cut by a normal fault, under a wavelet and noise.
build/image.hd: generate.py
	python $< $@

# ---- The loop.
view: $(IMAGE)
	S2GoV List > /dev/null 2>&1 || S2GoViewer detach=y
	S2GoV LoadFile $(IMAGE) name=image
	S2GoV LoadCurves $(MODEL).txt name=model color=magenta watch=y
	S2GoV OpenPicks image values=$(HORIZONS) faults=$(FAULTS)

model: $(MODEL).txt
# A fault file counts once it has a row.
$(MODEL).hd: $(IMAGE) $(HORIZONS) $(wildcard $(FAULTS))
	S2Go 2dFDSIS4A4System < $< values=$(HORIZONS) $$(grep -qs '^[^#]' $(FAULTS) && echo faults=$(FAULTS)) > $@
$(MODEL).txt: $(MODEL).hd
	S2Go ExtractHorizons < $< levels=$$(seq -s, 0.25 0.25 4) > $@

# ---- The same by requests, with files and a viewer of their own.
build/picks.png: session.sh build/image.hd
	bash $<
