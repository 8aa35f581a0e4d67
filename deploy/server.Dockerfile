# From the repository's root: docker build -f deploy/server.Dockerfile -t matchengine .
# For --device cuda, add --build-arg GPU=true and a RUNTIME_IMAGE that has ASP.NET Core 10, CUDA 13 and cuDNN.
ARG RUNTIME_IMAGE=mcr.microsoft.com/dotnet/aspnet:10.0

FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
ARG GPU=false
WORKDIR /source
COPY . .
RUN dotnet publish src/MatchEngine.Server -c Release -p:Gpu=$GPU -o /app

FROM $RUNTIME_IMAGE
COPY --from=build /app /app
RUN mkdir /data && chown 1654 /data
ENV PATH=/app:$PATH MatchEngine__Host=0.0.0.0
WORKDIR /data
USER 1654
EXPOSE 50051 8080
ENTRYPOINT ["matchengine"]
CMD ["serve"]
