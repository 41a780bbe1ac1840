#include "tests/api/archive.h"

#include <stdlib.h>
#include <zip.h>

api_buffer archive_of(const archive_part *parts, size_t count) {
    zip_source_t *memory = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *archive = zip_open_from_source(memory, ZIP_TRUNCATE, NULL);
    zip_source_keep(memory); /* closing the archive releases one reference */
    for (size_t i = 0; i < count; i++) {
        api_span contents = parts[i].contents;
        zip_source_t *source = zip_source_buffer(archive, contents.data, contents.size, 0);
        if (zip_file_add(archive, parts[i].name, source, 0) < 0) abort();
        zip_set_file_compression(archive, i, ZIP_CM_STORE, 0);
    }
    zip_stat_t status;
    if (zip_close(archive) || zip_source_stat(memory, &status) || zip_source_open(memory)) abort();
    api_buffer file = {0};
    zip_source_read(memory, api_buffer_extend(&file, status.size), status.size);
    zip_source_close(memory);
    zip_source_free(memory);
    return file;
}
