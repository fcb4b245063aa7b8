! Two triangles, refined toward a corner, with a temperature that the solver keeps.
!
!   gfortran "$(pkg-config --variable=includedir polycleave)/polycleave.f90" adapt.f90 \
!     $(pkg-config --libs polycleave) -o adapt && ./adapt

program adapt
  use, intrinsic :: iso_c_binding
  use polycleave
  implicit none

  real(c_double), parameter :: points(2, 4) = reshape([0, 0, 1, 0, 1, 1, 0, 1], [2, 4])
  integer(c_int32_t), parameter :: starts(3) = [0, 3, 6], corners(6) = [0, 1, 2, 0, 2, 3]
  type(c_ptr) :: mesh, view, next, changes, map, rows, sources, weights
  type(polycleave_patch) :: no_patches(0)
  type(polycleave_options) :: options
  type(polycleave_arrays) :: arrays
  real(c_double), pointer :: centres(:, :), volumes(:)
  real(c_double), allocatable :: temperature(:), carried(:)
  integer(c_size_t) :: cells, mapped
  integer :: step

  call must(polycleave_mesh_from_cells(2, points, 4_c_size_t, starts, corners, 2_c_size_t, &
                                       [0], [0], no_patches, 0_c_size_t, mesh))
  call must(polycleave_options_init(options, c_sizeof(options)))
  call must(polycleave_refine(mesh, steps=2, options=options))
  options%refine = 0.25_c_double
  options%coarsen = 0

  call look(view)
  allocate (temperature, source=300 + 60*centres(1, :))
  do step = 1, 4
    cells = arrays%cell_count
    call must(polycleave_adapt(mesh, -norm2(centres, 1), cells, options, changes))
    call look(next)
    allocate (carried(arrays%cell_count))
    call must(polycleave_changes_carry(changes, view, next, POLYCLEAVE_CELLS, POLYCLEAVE_SCALAR, &
                                       temperature, cells, carried, arrays%cell_count))
    call move_alloc(carried, temperature)
    call must(polycleave_map_new(changes, view, next, POLYCLEAVE_CELLS, map))
    call must(polycleave_map_arrays(map, mapped, rows, sources, weights))
    print '(a, i0, a, i0, a, f16.12)', 'step ', step, ': ', mapped, ' cells, mean ', sum(temperature*volumes)
    call must(polycleave_free(map))
    call must(polycleave_free(changes))
    call must(polycleave_free(view))
    view = next
  end do

  call must(polycleave_mesh_check(mesh))
  if (polycleave_mesh_measure(mesh, 'beauty'//c_null_char, temperature, cells) /= POLYCLEAVE_OK) then
    print '(2a)', 'as expected, ', polycleave_text(polycleave_last_error())
  end if
  call must(polycleave_free(view))
  call must(polycleave_free(mesh))

contains

  subroutine must(status)
    integer(c_int32_t), intent(in) :: status
    if (status == POLYCLEAVE_OK) return
    print '(a)', polycleave_text(polycleave_last_error())
    error stop 1
  end subroutine

  subroutine look(new)
    type(c_ptr), intent(out) :: new
    call must(polycleave_view_new(mesh, new))
    call must(polycleave_view_arrays(new, arrays, c_sizeof(arrays)))
    call c_f_pointer(arrays%centres, centres, [3_c_size_t, arrays%cell_count])
    call c_f_pointer(arrays%volumes, volumes, [arrays%cell_count])
  end subroutine
end program
