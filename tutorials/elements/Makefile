# Tutorial IX: finite elements, and why their test functions must vanish on edges and faults.
# It needs the fem extra.
include ../common.mk

PANELS = laplacian whole interior quadrilaterals

figures: $(PANELS:%=build/%.png) build/network.png
	@echo "The figures are in $(CURDIR)/build/*.png"

build/grid.hd:
	echo n1=301 d1=10 label1=x unit1=m n2=121 d2=10 label2=z unit2=m > $@
build/truth.hd build/faults.txt &: build/grid.hd
	S2Go SandboxModel < $< seed=2 field=build/truth.hd faults=build/faults.txt > /dev/null
build/picks.txt: build/truth.hd build/faults.txt
	S2Go ExtractHorizons < $< levels=350,600,850 faults=build/faults.txt format=values | awk 'NR % 9 == 1' > $@

# ---- The four panels of the thesis's figure 56.
build/laplacian.%: METHOD = regularisation=laplacian
build/whole.%: METHOD = regularisation=whole
build/interior.%: METHOD = elements=triangles
build/quadrilaterals.%: METHOD = elements=quadrilaterals
$(PANELS:%=build/%.hd): build/%.hd: build/grid.hd build/picks.txt
	S2Go 2dFESI < $< values=build/picks.txt faults=build/faults.txt spacing=20 $(METHOD) vtu=build/$*.vtu > $@
$(PANELS:%=build/%.png): build/%.png: build/%.hd
	S2Go Plot < $< colormap=stratigraphy range=0,1200 values=build/picks.txt curves=build/faults.txt \
		title="$(METHOD)" > $@

# ---- Fifty faults that cross and overshoot, as they are.
build/network-picks.txt: ../structure/generate.py
	python $< network build
build/network.hd: build/network-picks.txt
	echo n1=1001 d1=10 label1=x unit1=m n2=401 d2=10 label2=z unit2=m | \
		S2Go 2dFESI values=$< faults=build/network-faults.txt elements=mixed vtu=build/network.vtu > $@
build/network.png: build/network.hd
	S2Go Plot < $< colormap=stratigraphy curves=build/network-faults.txt size=1500,640 title="Fifty faults" > $@
