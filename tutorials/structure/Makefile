# Tutorial II: stratigraphic fields from picks and faults.
include ../common.mk

FIGURES = circles-4 circles-3 spheres section section-layers fold fold-horizons network \
	wedge-none wedge-follow wedge-anisotropic

figures: $(FIGURES:%=build/%.png)
	@echo "The figures are in $(CURDIR)/build/*.png"

# ---- Concentric circles, with each of the two operators.
build/square.hd:
	echo n1=201 d1=5 label1=x unit1=m n2=201 d2=5 label2=z unit2=m > $@
build/circle-%.hd:
	S2Go PointsOnCircle center=500,500 radius=$* > $@
build/circles.txt: build/circle-150.hd build/circle-350.hd
	S2Go PointsToValues points=build/circle-150.hd,build/circle-350.hd levels=1,2 > $@
build/circles-%.hd: build/square.hd build/circles.txt
	S2Go 2dFDSIS$*A4System < $< values=build/circles.txt > $@
build/circles-%.png: PLOT = values=build/circles.txt title="Two circles, 2dFDSIS$(*:circles-%=%)A4System"

# ---- Concentric spheres.
build/box.hd:
	echo n1=51 d1=20 label1=x unit1=m n2=51 d2=20 label2=y unit2=m n3=51 d3=20 label3=z unit3=m > $@
build/sphere-%.hd:
	S2Go PointsOnSphere center=500,500,500 radius=$* > $@
build/spheres.txt: build/sphere-150.hd build/sphere-350.hd
	S2Go PointsToValues points=build/sphere-150.hd,build/sphere-350.hd levels=1,2 > $@
build/spheres.hd: build/box.hd build/spheres.txt
	S2Go 3dFDSIS13A8System < $< values=build/spheres.txt > $@
build/spheres.png: PLOT = title="Two spheres"

# ---- A faulted section. Three horizons of the built-in model, on a coarse grid, serve as picks.
build/section-picks.txt build/section-faults.txt &:
	echo n1=61 d1=100 label1=x n2=61 d2=50 label2=z | \
		S2Go SandboxModel seed=1 field=build/truth.hd faults=build/section-faults.txt > /dev/null
	S2Go ExtractHorizons < build/truth.hd levels=700,1500,2300 faults=build/section-faults.txt \
		format=values > build/section-picks.txt
build/section.hd: build/section-picks.txt
	echo n1=601 d1=10 label1=x unit1=m n2=301 d2=10 label2=z unit2=m | \
		S2Go 2dFDSIS4A4System values=$< faults=build/section-faults.txt > $@
build/section-layers.hd: build/section.hd
	S2Go LabelLayers < $< levels=700,1500,2300 > $@
SECTION = values=build/section-picks.txt curves=build/section-faults.txt
build/section.png: PLOT = $(SECTION) title="Three horizons and three faults"
build/section-layers.png: PLOT = $(SECTION) colormap=YlOrBr title="Layers"

# ---- Generated picks for the three larger examples.
build/%-picks.txt: generate.py
	python generate.py $* build

# ---- A faulted fold in three dimensions, and its horizons in the viewer.
build/fold.hd: build/fold-picks.txt
	echo n1=121 d1=25 label1=x unit1=m n2=81 d2=25 label2=y unit2=m n3=61 d3=25 label3=z unit3=m | \
		S2Go 3dFDSIS12A8System values=$< faults=build/fold-fault.ts > $@
build/fold.png: PLOT = title="A faulted fold"
build/fold-horizons.ts: build/fold.hd
	S2Go ExtractHorizons < $< levels=650,950,1250 faults=build/fold-fault.ts > $@
build/fold-horizons.png: export S2GOV_SOCKET := $(shell mktemp -u)
build/fold-horizons.png: build/fold-horizons.ts
	S2GoViewer offscreen=y detach=y; trap 'S2GoV Quit' EXIT; \
	S2GoV LoadFile build/fold-fault.ts; S2GoV SetOpacity fold-fault opacity=0.5; \
	S2GoV LoadFile $< colormap=viridis; \
	S2GoV SetCamera azimuth=-12 elevation=18; S2GoV Screenshot $@

# ---- Fifty faults and 1,400 picks.
build/network.hd: build/network-picks.txt
	echo n1=1001 d1=10 label1=x unit1=m n2=401 d2=10 label2=z unit2=m | \
		S2Go 2dFDSIS4A4System values=$< faults=build/network-faults.txt > $@
build/network.png: PLOT = values=build/network-picks.txt curves=build/network-faults.txt \
	size=1500,640 title="Fifty faults"

# ---- A layer that wedges out: the plain operator, and the two cures.
build/wedge-%.hd: build/wedge-picks.txt
	echo n1=201 d1=10 label1=x unit1=m n2=121 d2=10 label2=z unit2=m | \
		S2Go 2dFDSIS4A4System values=$< thickness=$* > $@
build/wedge-%.png: build/wedge-%.hd
	S2Go Window < $< min1=400 max1=1600 min2=480 max2=950 | \
		S2Go Plot values=build/wedge-picks.txt range=0,3 colormap=stratigraphy title="thickness=$*" > $@

build/%.png: build/%.hd
	S2Go Plot < $< colormap=stratigraphy $(PLOT) > $@
