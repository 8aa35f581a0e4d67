# From the repository's root: docker build -f deploy/trainer.Dockerfile -t matchengine-train .
# For a GPU, add --build-arg TORCH=cuda. That libtorch brings its own CUDA libraries.
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
ARG TORCH=cpu
WORKDIR /source
COPY . .
RUN dotnet publish training/MatchEngine.Training -c Release -p:Torch=$TORCH -o /app && cp deploy/retrain /app/

FROM mcr.microsoft.com/dotnet/runtime:10.0
# The pictures of a report need a font.
RUN apt-get update && apt-get install -y --no-install-recommends libfontconfig1 fonts-dejavu-core && rm -rf /var/lib/apt/lists/* \
  && mkdir /data && chown 1654 /data
COPY --from=build /app /app
ENV PATH=/app:$PATH
WORKDIR /data
USER 1654
ENTRYPOINT ["matchengine-train"]
