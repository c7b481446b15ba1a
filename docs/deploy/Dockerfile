# Build from the repository's root: docker build -f docs/deploy/Dockerfile -t certwright .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Certwright.Cli -c Release -o /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN install -d -o "$APP_UID" -g "$APP_UID" -m 0700 /data
USER $APP_UID
ENV DOTNET_EnableDiagnostics=0
# The config folder is /data/greenlock.d. It holds the keys, so keep it on a volume.
WORKDIR /data
VOLUME /data
EXPOSE 80 443
ENTRYPOINT ["dotnet", "/app/Certwright.Cli.dll"]
CMD ["serve"]
