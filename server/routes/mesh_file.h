/* A result as a file in one of the formats, for a download or an archive. */
#ifndef ISOCERT_SERVER_ROUTES_MESH_FILE_H
#define ISOCERT_SERVER_ROUTES_MESH_FILE_H

#include "api/formats/formats.h"
#include "server/base/spool.h"
#include "server/http/exchange.h"

typedef struct {
    const api_format *format; /* NULL while undecided */
    api_write_options options;
} mesh_form;

typedef struct {
    spool bytes;
    json_t *certificate; /* the one that holds for these bytes */
} mesh_file;

/* Overrides `form` with the query's `format` and `up`. */
bool mesh_form_read_query(mesh_form *form, const exchange *self, api_problem *problem);

/* The form of a succeeded job's mesh: by the query, else `accept` (which may be NULL), else the
 * job's request. The job must have been read with its request and certificate. */
bool mesh_form_of_job(mesh_form *form, const exchange *self, const store_job *job,
                      const char *accept, api_problem *problem);

/* On failure nothing needs freeing. */
bool mesh_file_write(mesh_file *file, const api_model *model, mesh_form form, api_problem *problem);
bool mesh_file_load(mesh_file *file, store *jobs, const store_job *job, mesh_form form,
                    api_problem *problem);
void mesh_file_free(mesh_file *file);

/* Whether mesh_file_reply will compress. */
bool mesh_file_wants_gzip(const exchange *self, const api_format *format);

/* Replies with the file, named `stem` plus its extension, and frees it. */
void mesh_file_reply(exchange *self, mesh_file *file, const api_format *format, const char *stem);

#endif
