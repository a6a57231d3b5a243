// A quarter of a round core with one control rod and a reflector, in unstructured quadrilaterals.
// Make the mesh with: gmsh -2 round-core.geo
SetFactory("OpenCASCADE");
DefineConstant[ size = 12 ];

Disk(1) = {0, 0, 0, 130};
Disk(2) = {0, 0, 0, 100};
Disk(3) = {50, 30, 0, 14};
Rectangle(4) = {0, 0, 0, 130, 130};
outer[] = BooleanIntersection{ Surface{1}; Delete; }{ Surface{4}; };
inner[] = BooleanIntersection{ Surface{2}; Delete; }{ Surface{4}; Delete; };
BooleanFragments{ Surface{outer[], inner[], 3}; Delete; }{ }

rod[] = Surface In BoundingBox{35, 15, -1, 65, 45, 1};
fuel[] = Surface In BoundingBox{-1, -1, -1, 101, 101, 1};
reflector[] = Surface{:};
reflector[] -= fuel[];
fuel[] -= rod[];
Physical Surface("fuel", 1) = fuel[];
Physical Surface("rod", 2) = rod[];
Physical Surface("reflector", 3) = reflector[];
Physical Curve("mirror", 4) = {Curve In BoundingBox{-1, -1, -1, 131, 1, 1},
                               Curve In BoundingBox{-1, -1, -1, 1, 131, 1}};

Mesh.MeshSizeMin = size / 2;
Mesh.MeshSizeMax = size;
Mesh.RecombineAll = 1;
Mesh.RecombinationAlgorithm = 2;
