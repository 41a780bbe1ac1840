/* The mesh given to `verify`, with the files of data that a glTF names. */
#ifndef API_CLI_MESH_FILE_H
#define API_CLI_MESH_FILE_H

#include "api/cli/arguments.h"

/* Opens other files only in the mesh's folder or below it. On failure nothing needs freeing. */
bool cli_mesh_load(isocert_geometry *mesh, const cli_arguments *arguments, api_problem *problem);

#endif
