// A cylinder of diameter 1 with layers of quadrilaterals, the first 40 times as long as it is thick.
Point(1) = {-5, -5, 0, 1};  Point(2) = {12, -5, 0, 1};  Point(3) = {12, 5, 0, 1};  Point(4) = {-5, 5, 0, 1};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 1};
Point(5) = {0, 0, 0};  Point(6) = {0.5, 0, 0, 0.08};  Point(7) = {-0.5, 0, 0, 0.08};
Circle(5) = {6, 5, 7};  Circle(6) = {7, 5, 6};
Curve Loop(1) = {1:4};  Curve Loop(2) = {5, 6};  Plane Surface(1) = {1, 2};
Field[1] = BoundaryLayer;  Field[1].CurvesList = {5, 6};  Field[1].Quads = 1;
Field[1].Size = 0.002;  Field[1].Ratio = 1.3;  Field[1].Thickness = 0.15;
BoundaryLayer Field = 1;
Physical Curve("in") = {1, 3, 4};  Physical Curve("out") = {2};  Physical Curve("cyl") = {5, 6};
Physical Surface("fluid") = {1};
