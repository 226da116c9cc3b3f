# Build the executable with `uvbox pypi --linux --amd --no-archive`, then `docker build .`.
FROM debian:13-slim
COPY dist/cowsay-x86_64-unknown-linux-gnu /usr/local/bin/cowsay
RUN cowsay self install --system
# Any user will do: a start needs no home, no network and nothing to write to.
USER 10001
ENTRYPOINT ["cowsay"]
