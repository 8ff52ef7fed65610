// The channel of Schäfer and Turek, with layers of quadrilaterals on the cylinder, in triangles that
// are finer in the near wake. The first layer is 1/1000 of the diameter. -setnumber k 2 halves every edge.
If (!Exists(k)) k = 1; EndIf
Point(1) = {0, 0, 0};  Point(2) = {2.2, 0, 0};  Point(3) = {2.2, 0.41, 0};  Point(4) = {0, 0.41, 0};
Point(5) = {0.2, 0.2, 0};
Point(6) = {0.25, 0.2, 0};  Point(7) = {0.2, 0.25, 0};  Point(8) = {0.15, 0.2, 0};  Point(9) = {0.2, 0.15, 0};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 1};
Circle(5) = {6, 5, 7};  Circle(6) = {7, 5, 8};  Circle(7) = {8, 5, 9};  Circle(8) = {9, 5, 6};
Transfinite Curve{5:8} = 32*k + 1;
Curve Loop(1) = {1:4};  Curve Loop(2) = {5:8};  Plane Surface(1) = {1, 2};
Field[1] = Distance;  Field[1].CurvesList = {5:8};  Field[1].NumPointsPerCurve = 100;
Field[2] = MathEval;  Field[2].F = Sprintf("(0.0015 + 0.12*F1)/%g", k);
Field[3] = Box;  Field[3].XMin = 0.2;  Field[3].XMax = 0.4;  Field[3].YMin = 0.12;  Field[3].YMax = 0.28;
Field[3].VIn = 0.007/k;  Field[3].VOut = 0.05/k;  Field[3].Thickness = 0.45;
Field[4] = Min;  Field[4].FieldsList = {2, 3};
Background Field = 4;  Mesh.MeshSizeExtendFromBoundary = 0;  Mesh.MeshSizeFromPoints = 0;
Field[5] = BoundaryLayer;  Field[5].CurvesList = {5:8};
Field[5].Size = 1e-4/k;  Field[5].Ratio = 1.2^(1/k);  Field[5].Thickness = 0.01;  Field[5].Quads = 1;
BoundaryLayer Field = 5;
Physical Curve("walls") = {1, 3};  Physical Curve("outlet") = {2};  Physical Curve("inlet") = {4};
Physical Curve("body") = {5:8};  Physical Surface("fluid") = {1};
