FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY .editorconfig global.json Directory.*.props appsettings.json ./
COPY src/ src/
RUN --mount=type=cache,target=/root/.nuget/packages \
    dotnet publish src/Api --configuration Release --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
RUN install --directory --owner "$APP_UID" --mode 700 /data
WORKDIR /app
COPY --from=build /app ./
ENV DataDirectory=/data
VOLUME /data
USER $APP_UID
EXPOSE 8080
ENTRYPOINT ["dotnet", "Api.dll"]
