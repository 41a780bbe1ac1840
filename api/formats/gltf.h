/* The constants of glTF 2.0 that its writer and its reader share. */
#ifndef API_FORMATS_GLTF_H
#define API_FORMATS_GLTF_H

enum {
    GLB_MAGIC = 0x46546C67,
    GLB_VERSION = 2,
    GLB_JSON_CHUNK = 0x4E4F534A,
    GLB_BINARY_CHUNK = 0x004E4942,
    GLB_HEADER_SIZE = 12,
    GLB_CHUNK_HEADER_SIZE = 8,
};

enum { GLTF_UINT8 = 5121, GLTF_UINT16 = 5123, GLTF_UINT32 = 5125, GLTF_FLOAT = 5126 };
enum { GLTF_LINES = 1, GLTF_TRIANGLES = 4, GLTF_TRIANGLE_STRIP = 5, GLTF_TRIANGLE_FAN = 6 };
enum { GLTF_VERTEX_TARGET = 34962, GLTF_INDEX_TARGET = 34963 };

/* The node that `up: "z"` adds. It only stands the model upright for display. */
#define GLTF_UPRIGHT_NAME "isocert z-up"
#define GLTF_UPRIGHT_MATRIX "[1,0,0,0,0,0,-1,0,0,1,0,0,0,0,0,1]"

#endif
