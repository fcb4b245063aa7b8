! An estimate and a direction from Fortran, on the 4 by 4 unit square in square.pcm.

program estimates
  use, intrinsic :: iso_c_binding
  use polycleave
  implicit none

  type(c_ptr) :: mesh
  type(polycleave_options) :: options
  integer(c_size_t) :: adapted, refined
  real(c_double) :: thickness

  if (polycleave_mesh_read('square.pcm'//c_null_char, mesh) /= 0) error stop
  if (polycleave_options_init(options, c_sizeof(options)) /= 0) error stop
  options%indicator = POLYCLEAVE_HESSIAN
  options%directional = 1
  options%rule = POLYCLEAVE_BUDGET
  options%max_cells = 32
  if (polycleave_adapt_by(mesh, 'y^2'//c_null_char, cycles=1, options=options) /= 0) error stop
  if (polycleave_last_cycle(0_c_size_t, cells=adapted) /= 0) error stop
  if (polycleave_options_init(options, c_sizeof(options)) /= 0) error stop
  options%direction = [0, 1, 0]
  if (polycleave_refine(mesh, steps=1, options=options) /= 0) error stop
  if (polycleave_mesh_cell_count(mesh, refined) /= 0) error stop
  if (polycleave_mesh_thinnest_cell(mesh, thickness) /= 0) error stop
  print *, adapted, refined, nint(1/thickness)
end program
