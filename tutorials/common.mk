# What every tutorial shares. Results go to build/.
export PATH := $(abspath ../../.venv/bin):$(PATH)
SHELL := bash
.SHELLFLAGS := -e -o pipefail -c
.DELETE_ON_ERROR:
.SECONDARY:
.DEFAULT_GOAL := figures
.PHONY: figures clean FORCE

$(shell mkdir -p build)

clean:
	rm -rf build

# A file that changes only when its text does, so that a new setting remakes what depends on it.
# Usage: $(call remember,TEXT) as the recipe of a target that depends on FORCE.
remember = @echo '$(1)' | cmp -s - $@ || echo '$(1)' > $@
