#include "server/http/listener.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "server/base/process.h"
#include "server/http/dispatch.h"
#include "server/http/tls.h"

enum {
    CORES_PER_HTTP_THREAD = 4,
    MAX_HTTP_THREADS = 4,
    FILES_PER_CONNECTION = 2, /* its socket, and a spooled download */
    FILES_PER_SANDBOX = 2,
    OTHER_FILES = 64 + DOWNLOAD_MAX_FILES + WEBHOOKS_AT_ONCE,
};

static const char TLS_PRIORITIES[] = "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2";

static bool is_loopback(const struct sockaddr *address) {
    if (address->sa_family == AF_INET6) {
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    }
    uint32_t number = ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr);
    return number >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

static bool bind_address(listener *self, const config *settings, const struct addrinfo *address) {
    bool guarded = settings->api_keys || settings->allow_anonymous || settings->role == ROLE_WORKER;
    if (!guarded && !is_loopback(address->ai_addr)) {
        fprintf(stderr,
                "isocert serve: on %s, anyone who can reach this machine could use it. Give "
                "--api-keys FILE, or --allow-anonymous if that is what you want.\n",
                settings->host);
        return false;
    }
    int on = 1;
    self->socket = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (self->socket >= 0 &&
        setsockopt(self->socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        setsockopt(self->socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0 &&
        bind(self->socket, address->ai_addr, address->ai_addrlen) == 0 &&
        listen(self->socket, SOMAXCONN) == 0) {
        return true;
    }
    fprintf(stderr, "isocert serve: cannot listen on %s port %zu: %s. Try another --port.\n",
            settings->host, settings->port, strerror(errno));
    return false;
}

static bool bind_host(listener *self, const config *settings) {
    char port[NI_MAXSERV];
    snprintf(port, sizeof port, "%zu", settings->port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *addresses = NULL;
    int fault = getaddrinfo(settings->host, port, &hints, &addresses);
    if (fault != 0 || !addresses) {
        fprintf(stderr, "isocert serve: --host %s: %s\n", settings->host, gai_strerror(fault));
        return false;
    }
    /* Of a name's addresses, the IPv4 one is the one that every client tries. */
    const struct addrinfo *chosen = addresses;
    while (chosen && chosen->ai_family != AF_INET) chosen = chosen->ai_next;
    bool bound = bind_address(self, settings, chosen ? chosen : addresses);
    freeaddrinfo(addresses);
    return bound;
}

static bool find_url(listener *self, bool secure) {
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    char host[NI_MAXHOST], port[sizeof "65535"];
    if (getsockname(self->socket, (struct sockaddr *)&address, &size) != 0 ||
        getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
        fputs("isocert serve: cannot tell which port was bound\n", stderr);
        return false;
    }
    bool bracketed = address.ss_family == AF_INET6;
    snprintf(self->url, sizeof self->url, "%s://%s%s%s:%s", secure ? "https" : "http",
             bracketed ? "[" : "", host, bracketed ? "]" : "", port);
    return true;
}

static size_t affordable_connections(const config *settings) {
    size_t reserved = OTHER_FILES + 2 * settings->database_connections +
                      FILES_PER_SANDBOX * (settings->workers + 2 * SANDBOX_POOL_SIZE);
    size_t files = process_allow_files(reserved + FILES_PER_CONNECTION * settings->max_connections);
    size_t affordable = files > 2 * reserved ? files - reserved : files / 2;
    return affordable < settings->max_connections ? affordable : settings->max_connections;
}

bool listener_open(listener *self, const config *settings) {
    *self = (listener){.socket = -1, .max_connections = affordable_connections(settings)};
    return bind_host(self, settings) && find_url(self, settings->tls_key != NULL);
}

bool listener_start(listener *self, service *parts) {
    bool secure = parts->config->tls_key != NULL;
    size_t threads = process_cores() / CORES_PER_HTTP_THREAD;
    if (threads > MAX_HTTP_THREADS) threads = MAX_HTTP_THREADS;

    struct MHD_OptionItem options[8] = {
        {MHD_OPTION_LISTEN_SOCKET, self->socket, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, (intptr_t)self->max_connections, NULL},
    };
    struct MHD_OptionItem *next = options + 2;
    if (threads > 1) {
        *next++ = (struct MHD_OptionItem){MHD_OPTION_THREAD_POOL_SIZE, (intptr_t)threads, NULL};
    }
    if (secure) {
        *next++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_CERT_CALLBACK, 0, (void *)tls_retrieve};
        *next++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)TLS_PRIORITIES};
    }
    *next = (struct MHD_OptionItem){MHD_OPTION_END, 0, NULL};

    unsigned flags = MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME;
    self->socket = -1;
    self->daemon = MHD_start_daemon(
        secure ? flags | MHD_USE_TLS : flags, 0, NULL, NULL, dispatch_request, parts,
        MHD_OPTION_NOTIFY_COMPLETED, dispatch_completed, parts, MHD_OPTION_NOTIFY_CONNECTION,
        dispatch_connection, parts, MHD_OPTION_UNESCAPE_CALLBACK, dispatch_unescape, parts,
        MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    if (!self->daemon) fputs("isocert serve: cannot start the HTTP server\n", stderr);
    return self->daemon != NULL;
}

void listener_close(listener *self) {
    if (self->daemon) MHD_stop_daemon(self->daemon);
    if (self->socket >= 0) close(self->socket);
    *self = (listener){.socket = -1};
}
