// A NACA 0012 airfoil of chord 1, with its nose at the origin, in a box.
// Mesh it with:  gmsh -2 airfoil.geo -o airfoil.msh

near = 0.016;   // edge length on the airfoil
far = 1.1;      // edge length in the far field
growth = 0.2;   // growth of the edge length per unit distance

// The outline, from the trailing edge over the top and back underneath. Cosine spacing crowds the
// points at the nose; the last coefficient closes the trailing edge.
n = 60;
For i In {0 : 2*n - 1}
  x = (1 + Cos(Pi*i/n))/2;
  y = 0.6*(0.2969*Sqrt(x) - 0.1260*x - 0.3516*x^2 + 0.2843*x^3 - 0.1036*x^4);
  Point(100 + i) = {x, (i == 0) ? 0 : ((i < n) ? y : -y), 0};
EndFor
Spline(5) = {100 : 100 + n};
Spline(6) = {100 + n : 100 + 2*n - 1, 100};

Point(1) = {-5, -5, 0};
Point(2) = {10, -5, 0};
Point(3) = {10, 5, 0};
Point(4) = {-5, 5, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Curve Loop(1) = {1 : 4};
Curve Loop(2) = {5, 6};
Plane Surface(1) = {1, 2};

// These names become the boundaries of the case file.
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("sides") = {1, 3};
Physical Curve("airfoil") = {5, 6};
Physical Surface("fluid") = {1};

// Edges grow with the distance from the airfoil. The smallest cell sets the time step, so the
// trailing edge is no finer than the rest.
Field[1] = Distance;
Field[1].CurvesList = {5, 6};
Field[2] = MathEval;
Field[2].F = Sprintf("Min(%g + %g*F1, %g)", near, growth, far);
Field[1].NumPointsPerCurve = 400;
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.Smoothing = 10;
