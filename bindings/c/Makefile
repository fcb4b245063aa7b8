# make install PREFIX=DIR puts the library, its header, its Fortran module and polycleave.pc in DIR.
# With MPI=1 the library has the calls for distributed meshes.

PREFIX ?= /usr/local
CARGO_FLAGS ?= --package polycleave-c $(if $(MPI),--features mpi)
BUILT ?= $(or $(CARGO_TARGET_DIR),../../target)/release
SUFFIX := $(if $(filter Darwin,$(shell uname)),dylib,so)
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ROOT := $(DESTDIR)$(abspath $(PREFIX))

.PHONY: library install install-built header

library:
	cargo build --locked --release $(CARGO_FLAGS)

install: library
	$(MAKE) install-built

# Installs without cargo, as under sudo.
install-built:
	mkdir -p "$(ROOT)/include" "$(ROOT)/lib/pkgconfig"
	install -m 644 include/polycleave.h include/polycleave.f90 "$(ROOT)/include"
	install "$(BUILT)/libpolycleave_c.$(SUFFIX)" "$(ROOT)/lib/libpolycleave.$(SUFFIX)"
	sed 's|@PREFIX@|$(abspath $(PREFIX))|; s|@VERSION@|$(VERSION)|' polycleave.pc.in \
		> "$(ROOT)/lib/pkgconfig/polycleave.pc"

header:
	cbindgen --quiet --config cbindgen.toml --output include/polycleave.h src/lib.rs
	python3 fortran.py include/polycleave.h > include/polycleave.f90
