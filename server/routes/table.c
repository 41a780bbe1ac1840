#include "server/routes/table.h"

#include <stdio.h>
#include <string.h>

#include "server/http/reply.h"
#include "server/web/assets.h"

enum { KEYED = ROUTE_NEEDS_KEY, WORK = ROUTE_NEEDS_KEY | ROUTE_TAKES_WORK };

/* Stands for every file of the page. */
static const char PAGE[] = "/*";

static const route routes[] = {
    {"POST", "/v1/mesh", route_mesh, PLACE_DECODE, WORK},
    {"POST", "/v1/verify", route_verify, PLACE_BULK, WORK},
    {"GET", "/v1/jobs/{id}", route_get_job, PLACE_STORE, KEYED},
    {"DELETE", "/v1/jobs/{id}", route_delete_job, PLACE_COMMIT, KEYED},
    {"POST", "/v1/jobs", route_submit_job, PLACE_COMMIT, WORK},
    {"GET", "/v1/jobs", route_list_jobs, PLACE_STORE, KEYED},
    {"GET", "/v1/jobs/{id}/mesh", route_job_mesh, PLACE_STORE, KEYED},
    {"GET", "/v1/jobs/{id}/certificate", route_job_certificate, PLACE_STORE, KEYED},
    {"GET", "/v1/jobs/{id}/events", route_job_events, PLACE_STORE, KEYED},
    {"POST", "/v1/jobs/{id}/cancel", route_cancel_job, PLACE_COMMIT, KEYED},
    {"POST", "/v1/batches", route_submit_batch, PLACE_BULK, WORK},
    {"GET", "/v1/batches/{id}", route_get_batch, PLACE_STORE, KEYED},
    {"POST", "/v1/batches/{id}/cancel", route_cancel_batch, PLACE_COMMIT, KEYED},
    {"GET", "/v1/batches/{id}/archive", route_batch_archive, PLACE_STORE, KEYED},
    {"GET", "/v1/methods", route_methods, PLACE_HTTP, 0},
    {"GET", "/healthz", route_health, PLACE_HTTP, ROUTE_ON_WORKERS},
    {"GET", "/readyz", route_readiness, PLACE_STORE, ROUTE_ON_WORKERS},
    {"GET", "/metrics", route_metrics, PLACE_STORE, ROUTE_ON_WORKERS},
    {"GET", "/openapi.json", route_openapi, PLACE_HTTP, 0},
    {"GET", PAGE, route_page, PLACE_HTTP, 0},
};

static bool matches(store_id *id, const char *pattern, const char *path) {
    static const char placeholder[] = "{id}";
    if (pattern == PAGE) return web_asset_find(path) != NULL;
    const char *hole = strchr(pattern, '{');
    if (!hole) return strcmp(pattern, path) == 0;
    size_t before = (size_t)(hole - pattern);
    if (strncmp(pattern, path, before) != 0) return false;
    size_t length = strcspn(path + before, "/");
    if (length == 0 || strcmp(hole + strlen(placeholder), path + before + length) != 0) {
        return false;
    }
    *id = (store_id){0};
    if (length < sizeof id->text) memcpy(id->text, path + before, length);
    return true;
}

bool route_find(exchange *self) {
    bool is_head = strcmp(self->method, MHD_HTTP_METHOD_HEAD) == 0;
    const char *method = is_head ? MHD_HTTP_METHOD_GET : self->method;
    bool is_worker = self->service->config->role == ROLE_WORKER;
    char allowed[sizeof "GET, HEAD, POST, DELETE"] = "";
    for (const route *row = routes; row < routes + sizeof routes / sizeof *routes; row++) {
        if (is_worker && !(row->flags & ROUTE_ON_WORKERS)) continue;
        if (!matches(&self->id, row->pattern, self->path)) continue;
        if (strcmp(row->method, method) == 0) {
            self->route = row;
            return true;
        }
        size_t length = strlen(allowed);
        snprintf(allowed + length, sizeof allowed - length, "%s%s", length ? ", " : "",
                 strcmp(row->method, MHD_HTTP_METHOD_GET) == 0 ? "GET, HEAD" : row->method);
    }
    if (*allowed) {
        reply_error(self, MHD_HTTP_METHOD_NOT_ALLOWED, "method_not_allowed", "%s takes %s, not %s.",
                    self->path, allowed, self->method);
        reply_header(self, MHD_HTTP_HEADER_ALLOW, allowed);
    } else {
        reply_error(self, MHD_HTTP_NOT_FOUND, "not_found", "There is nothing at %s. %s", self->path,
                    is_worker ? "This node is only a worker: ask an API node."
                              : "/openapi.json lists the routes.");
    }
    return false;
}
