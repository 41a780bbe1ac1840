#include "server/http/guards.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "server/http/reply.h"

enum { HOST_NAME_SIZE = 256 };

static bool list_allows(const config_list *list, const char *text) {
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->items[i], "*") == 0 || strcasecmp(list->items[i], text) == 0) return true;
    }
    return false;
}

/* A page can point a name that it controls at this machine, and so become same-origin with it.
 * It cannot do that with an address, with localhost, or with a name that has no dot. */
static bool host_is_ours(const config *settings, const char *host) {
    bool bracketed = *host == '[';
    size_t length = strcspn(host + bracketed, bracketed ? "]" : ":");
    if (length >= HOST_NAME_SIZE) return false;
    char name[HOST_NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", (int)length, host + bracketed);
    struct in6_addr address;
    return inet_pton(bracketed ? AF_INET6 : AF_INET, name, &address) == 1 ||
           strcasecmp(name, "localhost") == 0 || strcasecmp(name, settings->host) == 0 ||
           list_allows(&settings->allowed_hosts, name) ||
           list_allows(&settings->allowed_hosts, host) ||
           (settings->allow_anonymous && !strchr(name, '.'));
}

static bool is_same_origin(const char *origin, const char *host) {
    const char *separator = strstr(origin, "://");
    return host && separator && strcasecmp(separator + strlen("://"), host) == 0;
}

static void answer_preflight(exchange *self) {
    reply_empty(self, MHD_HTTP_NO_CONTENT);
    reply_header(self, "Access-Control-Allow-Methods", "GET, HEAD, POST, DELETE");
    reply_header(self, "Access-Control-Allow-Headers",
                 "Accept, Authorization, Cache-Control, Content-Type, Idempotency-Key, "
                 "If-None-Match, If-Range, Last-Event-ID, Prefer, Range, X-Request-Id");
    reply_header(self, "Access-Control-Max-Age", "600");
}

bool guard_browser(exchange *self) {
    const config *settings = self->service->config;
    bool keyless = !settings->api_keys && settings->role != ROLE_WORKER;
    const char *host =
        *self->authority ? self->authority : exchange_header(self, MHD_HTTP_HEADER_HOST);
    if (keyless && host && !host_is_ours(settings, host)) {
        reply_error(self, MHD_HTTP_FORBIDDEN, "host_not_allowed",
                    "A server without API keys does not answer under the name '%.100s'. Use its "
                    "address, or start it with --allow-host or --api-keys.",
                    host);
        return false;
    }
    const char *origin = exchange_header(self, "Origin");
    if (!origin || is_same_origin(origin, host)) return true;

    bool preflight = strcmp(self->method, MHD_HTTP_METHOD_OPTIONS) == 0;
    if (list_allows(&settings->allowed_origins, origin)) {
        self->allowed_origin = origin;
        if (preflight) answer_preflight(self);
        return !preflight;
    }
    /* A foreign page cannot send a key without a preflight. What is left is our own page behind a
     * proxy that rewrites Host. */
    if (!keyless && !preflight) return true;
    reply_error(self, MHD_HTTP_FORBIDDEN, "origin_not_allowed",
                "Pages from '%.100s' may not call this server. Start it with --allow-origin to let "
                "them.",
                origin);
    return false;
}

bool guard_key(exchange *self) {
    static const char scheme[] = "Bearer ";
    if (!self->service->config->api_keys) return true;
    const char *value = exchange_header(self, MHD_HTTP_HEADER_AUTHORIZATION);
    bool has_key = value && strncasecmp(value, scheme, strlen(scheme)) == 0;
    if (has_key) {
        value += strlen(scheme);
        value += strspn(value, " ");
        size_t length = strlen(value);
        while (length > 0 && (value[length - 1] == ' ' || value[length - 1] == '\t')) length--;
        if (keyring_find(&self->service->keys, &self->owner, value, length)) return true;
    }
    reply_error(self, MHD_HTTP_UNAUTHORIZED, "unauthorized", "%s",
                has_key ? "This API key is not known. Ask the server's operator for one."
                        : "This server needs an API key. Send it as 'Authorization: Bearer KEY'.");
    reply_header(self, MHD_HTTP_HEADER_WWW_AUTHENTICATE,
                 has_key ? "Bearer error=\"invalid_token\"" : "Bearer");
    return false;
}

void guard_reply(exchange *self) {
    reply_header(self, "X-Content-Type-Options", "nosniff");
    reply_header(self, "X-Request-Id", self->request_id);
    if (self->service->phase != SERVICE_RUNNING) {
        reply_header(self, MHD_HTTP_HEADER_CONNECTION, "close");
    }
    if (!MHD_get_response_header(self->response, MHD_HTTP_HEADER_CACHE_CONTROL)) {
        reply_header(self, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    }
    if (self->service->config->allowed_origins.count > 0) {
        reply_header(self, MHD_HTTP_HEADER_VARY, "Origin");
    }
    if (self->allowed_origin) {
        reply_header(self, "Access-Control-Allow-Origin", self->allowed_origin);
        reply_header(
            self, "Access-Control-Expose-Headers",
            "Accept-Ranges, Content-Disposition, Content-Range, ETag, Idempotent-Replayed, "
            "Isocert-Hausdorff-Bound, Isocert-Status, Isocert-Warning, Location, "
            "Retry-After, Server-Timing, X-Request-Id");
    }
}
