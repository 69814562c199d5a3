# A thin front: `make NAME ARGS=...` runs ci/NAME.sh, which first installs what it needs.
TARGETS := demo test stress bench theory lint mutants models fuzz aarch64 coverage \
           docs package install-check abi portability weak-memory

.PHONY: help clean $(TARGETS)

help:
	@echo "Targets: $(TARGETS) clean"

$(TARGETS):
	@ci/$@.sh $(ARGS)

models: weak-memory

clean:
	rm -rf build
