/* A result as a file in one of the formats, for a download or an archive. */
#ifndef ISOCERT_SERVER_ROUTES_MESH_FILE_H
#define ISOCERT_SERVER_ROUTES_MESH_FILE_H

#include "server/http/exchange.h"

/* Overrides `form` with the query's `format` and `up`. */
bool mesh_form_read_query(mesh_form *form, const exchange *self, api_problem *problem);

/* The form of a succeeded job's mesh: by the query, else `accept` (which may be NULL), else the
 * job's request. The job must have been read with its request and certificate. */
bool mesh_form_of_job(mesh_form *form, const exchange *self, const store_job *job,
                      const char *accept, api_problem *problem);

/* Sets `gzip`, for a form that has its format. */
void mesh_form_read_encoding(mesh_form *form, const exchange *self);

/* Whether the download has ended. If not, `step` will run again, unless the client has left or the
 * daemon is closing: then the exchange has no next step. */
bool mesh_file_await(exchange *self, download *file, exchange_step *step);

/* Describes the file that the reply holds, and names it `stem` plus its extension. */
void mesh_file_add_headers(exchange *self, const sandbox_summary *summary, mesh_form form,
                           const char *stem);

#endif
