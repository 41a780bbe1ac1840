#include "api/cli/mesh_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "api/cli/files.h"
#include "api/formats/readers.h"

/* Undoes percent-encoding, and takes Windows's backslash for a slash. */
static void add_decoded(api_buffer *path, const char *uri) {
    for (; *uri; uri++) {
        char byte = *uri;
        if (byte == '%' && isxdigit((unsigned char)uri[1]) && isxdigit((unsigned char)uri[2])) {
            byte = (char)strtol((char[]){uri[1], uri[2], '\0'}, NULL, 16);
            uri += 2;
        }
        api_buffer_append(path, byte == '\\' ? "/" : &byte, 1);
    }
}

static bool stays_in_folder(const char *name, size_t size) {
    if (strlen(name) != size || name[0] == '/' || name[strcspn(name, ":/")] == ':') return false;
    return strncmp(name, "../", 3) != 0 && !strstr(name, "/../");
}

static bool read_data(api_buffer *out, const char *path, size_t size,
                      const cli_arguments *arguments, api_problem *problem) {
    struct stat status;
    if (stat(path, &status) == 0 && (!S_ISREG(status.st_mode) || (size_t)status.st_size < size)) {
        return FAIL_USAGE(problem, "%s is not a file of the %zu bytes that the glTF announces.",
                          path, size);
    }
    if (file_is_same(path, arguments->output_path)) {
        return FAIL_USAGE(problem, "%s is an input, and would be overwritten. Name another file.",
                          path);
    }
    return file_read_start(out, path, size, problem);
}

static bool load_neighbour(const void *user, api_buffer *out, const char *uri, size_t size,
                           api_problem *problem) {
    const cli_arguments *arguments = user;
    const char *mesh = arguments->mesh_path, *slash = strrchr(mesh, '/');
    api_buffer path = {0};
    api_buffer_append(&path, slash ? mesh : "./", slash ? (size_t)(slash + 1 - mesh) : 2);
    size_t folder_size = path.size;
    add_decoded(&path, uri);
    bool loaded;
    if (!api_buffer_text(&path)) {
        loaded = api_fail_out_of_memory(problem);
    } else if (stays_in_folder(path.data + folder_size, path.size - folder_size)) {
        loaded = read_data(out, path.data, size, arguments, problem);
    } else {
        loaded = FAIL_USAGE(problem,
                            "The glTF's data, \"%.200s\", is outside its folder. Put it beside the "
                            "glTF and name it so, or export a GLB.",
                            uri);
    }
    api_buffer_free(&path);
    return loaded;
}

bool cli_mesh_load(isocert_geometry *mesh, const cli_arguments *arguments, api_problem *problem) {
    const api_neighbours folder = {load_neighbour, arguments};
    const api_neighbours *neighbours = file_is_standard(arguments->mesh_path) ? NULL : &folder;
    api_buffer file = {0};
    bool read =
        file_read(&file, arguments->mesh_path, problem) &&
        api_mesh_read_among(mesh, file.data, file.size, neighbours, &arguments->limits, problem);
    api_buffer_free(&file);
    return read;
}
