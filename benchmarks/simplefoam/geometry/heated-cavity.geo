// The unit square in quadrilaterals that are thinner at the walls. -setnumber k 2 halves every edge.
If (!Exists(k)) k = 1; EndIf
Point(1) = {0, 0, 0};  Point(2) = {1, 0, 0};  Point(3) = {1, 1, 0};  Point(4) = {0, 1, 0};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 1};
Curve Loop(1) = {1:4};  Plane Surface(1) = {1};
Transfinite Curve{1:4} = 50*k + 1 Using Bump 0.25;
Transfinite Surface{1};  Recombine Surface{1};
Physical Curve("body") = {4};  Physical Curve("cold") = {2};  Physical Curve("walls") = {1, 3};
Physical Surface("fluid") = {1};
