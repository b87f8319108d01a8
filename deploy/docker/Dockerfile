# From the top of the source tree:  docker build -f deploy/docker/Dockerfile -t sketchmill .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
COPY deploy/install-packages /source/deploy/
COPY deploy/packages /source/deploy/packages
RUN /source/deploy/install-packages build && apt-get install -y --no-install-recommends dpkg-dev file
COPY . /source
RUN cmake -S /source -B /build -GNinja && cmake --build /build --target package

FROM ${BASE}
COPY --from=build /build/*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/*.deb && rm -r /tmp/*.deb /var/lib/apt/lists/*
USER 65534:65534
EXPOSE 7811
ENTRYPOINT ["sketchmill"]
CMD ["--help"]
