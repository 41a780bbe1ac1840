/* Kinds of file that people try and that are not read, known by their first bytes. */
#include <string.h>

#include "api/formats/read/builder.h"

enum { SEARCHED_BYTES = 512 };

#define EXPORT "; export it as STL, 3MF or GLB"

bool refuse_foreign(mesh_builder *builder, api_span file) {
    static const struct {
        const char *start;
        const char *nearby; /* must be among the first bytes as well; or NULL */
        const char *cause;
    } kinds[] = {
        {"Kaydara FBX", NULL, "an FBX file" EXPORT},
        {"; FBX", NULL, "an FBX file" EXPORT},
        {"ISO-10303-21", NULL, "a STEP file, which holds no mesh" EXPORT},
        {"BLENDER", NULL, "a Blender project" EXPORT},
        {"3D Geometry File Format", NULL, "a Rhino 3DM file" EXPORT},
        {"AC10", NULL, "a DWG drawing" EXPORT},
        {"PXR-USDC", NULL, "a USD file" EXPORT},
        {"#usda", NULL, "a USD file" EXPORT},
        {"#VRML", NULL, "a VRML file" EXPORT},
        {"# vtk DataFile", NULL, "a VTK file" EXPORT},
        {"$MeshFormat", NULL, "a Gmsh file" EXPORT},
        {"DRACO", NULL, "a Draco file" EXPORT},
        {"OFF BINARY", NULL, "a binary OFF file; export it as text"},
        {"<", "<COLLADA", "a COLLADA file" EXPORT},
        {"<", "<amf", "an AMF file" EXPORT},
        {"<", "<X3D", "an X3D file" EXPORT},
        {"<", "<VTKFile", "a VTK file" EXPORT},
        {"<", "html", "a web page; download the mesh itself"},
        {"version https://git-lfs", NULL, "a Git LFS pointer; fetch the mesh itself"},
        {"\x1f\x8b", NULL, "compressed with gzip; unpack it"},
        {"\x28\xb5\x2f\xfd", NULL, "compressed with Zstandard; unpack it"},
        {"7z\xbc\xaf", NULL, "a 7-Zip archive; unpack it"},
        {"Rar!", NULL, "a RAR archive; unpack it"},
        {"\x89PNG", NULL, "a PNG picture"},
        {"\xff\xd8\xff", NULL, "a JPEG picture"},
        {"%PDF", NULL, "a PDF document"},
    };
    size_t searched = file.size < SEARCHED_BYTES ? file.size : SEARCHED_BYTES;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        const char *nearby = kinds[i].nearby;
        if (!api_text_starts_with(file, kinds[i].start)) continue;
        if (nearby && !memmem(file.data, searched, nearby, strlen(nearby))) continue;
        builder_fail(builder, "it is %s", kinds[i].cause);
        return true;
    }
    return false;
}
