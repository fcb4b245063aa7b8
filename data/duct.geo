// A duct of 2 x 1 x 1: hexahedra in its first half and prisms in its second.
// gmsh -3 data/duct.geo -o data/duct.msh
Point(1) = {0, 0, 0, 0.4}; Point(2) = {1, 0, 0, 0.4}; Point(3) = {2, 0, 0, 0.4};
Point(4) = {2, 1, 0, 0.4}; Point(5) = {1, 1, 0, 0.4}; Point(6) = {0, 1, 0, 0.4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Transfinite Surface{1}; Recombine Surface{1};
a[] = Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; };
b[] = Extrude {0, 0, 1} { Surface{2}; Layers{2}; Recombine; };
Physical Surface("inlet") = {a[5]};
Physical Surface("outlet") = {b[3]};
Physical Surface("walls") = {1, 2, a[0], a[2], a[4], b[0], b[2], b[4]};
Physical Surface("screen") = {a[3]};
Physical Volume("upstream") = {a[1]};
Physical Volume("downstream") = {b[1]};
