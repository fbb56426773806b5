# `make run` generates a kernel, builds the example, and runs it on two ranks.
SYMMT ?= symmt
MPIRUN ?= mpirun -n 2
CFLAGS ?= -O2 -Wall -Wextra

.PHONY: run
run: build/blocks
	$(MPIRUN) build/blocks

build/blocks: blocks.c build/nimt_kernel.c
	mpicc -std=c99 $(CFLAGS) -Ibuild $^ -lm -o $@

build/nimt_kernel.c:
	$(SYMMT) generate --language c --scheme nimt --ndim 2 --order 3 --accuracy 4 --output build
