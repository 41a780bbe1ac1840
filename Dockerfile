# docker build -t isocert .
# docker run -p 127.0.0.1:8080:8080 -v isocert:/var/lib/isocert isocert serve --allow-anonymous

FROM debian:bookworm-slim AS build
WORKDIR /source
COPY deploy/packages/ deploy/packages/
RUN apt-get update \
    && sed 's/#.*//' deploy/packages/*.txt \
        | DEBIAN_FRONTEND=noninteractive xargs apt-get install --yes --no-install-recommends
COPY . .
RUN cmake -S . -B /build -G Ninja -DISOCERT_PAGE=ON \
    && cmake --build /build --target isocert \
    && install -D --strip /build/isocert /output/isocert
# The packages that the program needs to run are those of the libraries that it names.
RUN objdump --private-headers /output/isocert | awk '$1 == "NEEDED" { print "*/" $2 }' \
        | xargs dpkg-query --search >/build/owners \
    && cut --delimiter=: --fields=1 /build/owners | sort --unique >/output/packages.txt

FROM debian:bookworm-slim
COPY --from=build /output/packages.txt /usr/local/share/isocert/packages.txt
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive xargs --arg-file=/usr/local/share/isocert/packages.txt \
        apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 isocert \
    && useradd --uid 10001 --gid 10001 --home-dir /var/lib/isocert --shell /usr/sbin/nologin isocert \
    && install --directory --owner=10001 --group=10001 --mode=0700 /var/lib/isocert
COPY --from=build /output/isocert /usr/local/bin/isocert

# On this address the daemon starts only with --api-keys, --allow-anonymous or --role worker.
ENV ISOCERT_HOST=0.0.0.0 ISOCERT_PORT=8080 ISOCERT_DATA_DIR=/var/lib/isocert
USER 10001:10001
WORKDIR /var/lib/isocert
VOLUME /var/lib/isocert
EXPOSE 8080
# The check follows ISOCERT_PORT and ISOCERT_TLS_CERT, so set those as variables, not as flags.
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s \
    CMD curl --fail --silent --insecure --noproxy '*' \
        "http${ISOCERT_TLS_CERT:+s}://127.0.0.1:${ISOCERT_PORT}/readyz" || exit 1
ENTRYPOINT ["isocert"]
CMD ["serve"]
