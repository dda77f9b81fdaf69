FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Ecosim.Client -c Release -o /app

FROM mcr.microsoft.com/dotnet/runtime:10.0
COPY --from=build /app /app
# A new volume takes its owner from the folder that it is mounted on.
RUN ln -s /app/Ecosim.Client /usr/local/bin/ecosim && install -d -o $APP_UID /certs /data
USER $APP_UID
WORKDIR /data
EXPOSE 11111 30000
ENTRYPOINT ["ecosim"]
CMD ["silo"]
