// The rectangle [0, 3] x [0, 1]: fuel for x < 1, meshed anticlockwise, and water, clockwise.
// The physical groups overlap, and one has no name. Point 7 is in no cell.
DefineConstant[ boxes = 1, solid = 0 ];
size = 0.9;
Point(1) = {0, 0, 0, size}; Point(2) = {1, 0, 0, size}; Point(3) = {3, 0, 0, size};
Point(4) = {3, 1, 0, size}; Point(5) = {1, 1, 0, size}; Point(6) = {0, 1, 0, size};
Point(7) = {9, 9, 0, size};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Physical Point("marker", 40) = {7};
If (boxes)
  Recombine Surface{1, 2};
EndIf
If (solid)
  // One layer of height 2, in hexahedra or tetrahedra.
  If (boxes)
    fuel[] = Extrude {0, 0, 2} { Surface{1}; Layers{1}; Recombine; };
    water[] = Extrude {0, 0, 2} { Surface{2}; Layers{1}; Recombine; };
  Else
    fuel[] = Extrude {0, 0, 2} { Surface{1}; Layers{1}; };
    water[] = Extrude {0, 0, 2} { Surface{2}; Layers{1}; };
  EndIf
  Physical Volume("all", 3) = {fuel[1], water[1]};
  Physical Volume("fresh fuel", 7) = {fuel[1]};
  Physical Volume(12) = {water[1]};
  Physical Surface("wall", 3) = {fuel[5], water[4]};
  Physical Surface("inlet", 21) = {fuel[5]};
  Physical Surface("seam", 22) = {fuel[3]};
Else
  Physical Surface("all", 3) = {1, 2};
  Physical Surface("fresh fuel", 7) = {1};
  Physical Surface(12) = {2};
  Physical Curve("wall", 3) = {6, -3};
  Physical Curve("inlet", 21) = {6};
  Physical Curve("seam", 22) = {7};
EndIf
