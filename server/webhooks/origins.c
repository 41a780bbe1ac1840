#include "server/webhooks/origins.h"

#include <curl/curl.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "server/store/store.h"

typedef struct {
    char text[320]; /* scheme://host:port; empty if the URL is not one that may be used */
} web_origin;

static bool has_part(CURLU *url, CURLUPart which) {
    char *part = NULL;
    bool has = curl_url_get(url, which, &part, 0) == CURLUE_OK;
    curl_free(part);
    return has;
}

static web_origin origin_of(const char *text) {
    web_origin origin = {""};
    for (const char *at = text; *at; at++) {
        if (*at <= ' ' || *at > '~' || *at == '\\') return origin;
    }
    char *scheme = NULL, *host = NULL, *port = NULL;
    CURLU *url = curl_url();
    bool good = url && curl_url_set(url, CURLUPART_URL, text, CURLU_DISALLOW_USER) == CURLUE_OK &&
                !has_part(url, CURLUPART_ZONEID) &&
                curl_url_get(url, CURLUPART_SCHEME, &scheme, 0) == CURLUE_OK &&
                (strcmp(scheme, "http") == 0 || strcmp(scheme, "https") == 0) &&
                curl_url_get(url, CURLUPART_HOST, &host, 0) == CURLUE_OK &&
                curl_url_get(url, CURLUPART_PORT, &port, CURLU_DEFAULT_PORT) == CURLUE_OK;
    if (good && snprintf(origin.text, sizeof origin.text, "%s://%s:%s", scheme, host, port) >=
                    (int)sizeof origin.text) {
        *origin.text = '\0';
    }
    curl_free(scheme);
    curl_free(host);
    curl_free(port);
    curl_url_cleanup(url);
    return origin;
}

bool webhook_is_origin(const char *text) {
    const char *separator = strstr(text, "://");
    return separator && !strpbrk(separator + strlen("://"), "/?#*") && *origin_of(text).text;
}

bool webhook_check_url(const config_list *origins, const char *url, api_problem *problem) {
    web_origin origin = url && strlen(url) < STORE_URL_SIZE ? origin_of(url) : (web_origin){""};
    if (!*origin.text) {
        return api_fail(problem, API_UNPROCESSABLE, "bad_value", "/webhook",
                        "`webhook` must be an http or https URL of fewer than %d ASCII characters, "
                        "with no user name or password.",
                        STORE_URL_SIZE);
    }
    for (size_t i = 0; i < origins->count; i++) {
        if (strcasecmp(origin_of(origins->items[i]).text, origin.text) == 0) return true;
    }
    return api_fail(problem, API_UNPROCESSABLE, "webhook_not_allowed", "/webhook",
                    "This server sends no webhooks to %s. Its operator can allow that origin with "
                    "--allow-webhook.",
                    origin.text);
}
