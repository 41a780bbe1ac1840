/* A ZIP archive of XML parts, as 3MF is, through libzip and Expat. A part is parsed as it is
 * inflated, so memory does not grow with its size, and no part can make another file be opened. */
#ifndef API_FORMATS_READ_PACKAGE_H
#define API_FORMATS_READ_PACKAGE_H

#include "api/formats/read/builder.h"

typedef struct {
    mesh_builder *builder; /* for problems and limits */
    struct zip *archive;
    size_t bytes_left; /* that parts may yet inflate to */
} zip_package;

/* Names come as "namespace local", or as "local" alone. Each returns false having filled the
 * problem, and the last two may be NULL. */
typedef struct {
    bool (*start)(void *user, const char *name, const char **attributes);
    bool (*end)(void *user, const char *name);
    bool (*declare)(void *user, const char *prefix, const char *namespace);
} xml_handlers;

/* The caller closes `package` either way. */
bool package_open(zip_package *package, mesh_builder *builder, api_span file);
void package_close(zip_package *package);

/* The number of the part at `path`, in either case; negative if there is none. */
int64_t package_find(const zip_package *package, const char *path);

/* Allows the builder work in proportion to the part's size. */
bool package_parse(zip_package *package, int64_t part, const xml_handlers *handlers, void *user);

/* NULL if it is absent. */
const char *xml_attribute(const char **attributes, const char *name);

#endif
