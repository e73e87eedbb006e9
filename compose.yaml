# The service on SQL Server:  SQL_PASSWORD='…' docker compose up --build
# Its admin key:              SQL_PASSWORD='…' docker compose exec api cat /data/admin.key
# Two nodes on PostgreSQL and Redis, at ports 5081 and 5082:
#                             SQL_PASSWORD='…' docker compose --profile cluster up --build node1 node2
# Their admin key:            SQL_PASSWORD='…' docker compose exec node1 cat /data/admin.key
# Starting SQL Server accepts Microsoft's licence for its Developer edition, which is not for production.
services:
  api:
    build: .
    restart: unless-stopped
    ports:
      - 127.0.0.1:5080:8080
    environment:
      Database__Provider: SqlServer
      ConnectionStrings__Default: Server=database;Database=bullpen;User Id=sa;Password="${SQL_PASSWORD}";TrustServerCertificate=true
    volumes:
      - api-data:/data
    depends_on:
      database:
        condition: service_healthy

  database:
    image: mcr.microsoft.com/mssql/server:2022-latest
    restart: unless-stopped
    environment:
      ACCEPT_EULA: "Y"
      MSSQL_SA_PASSWORD: ${SQL_PASSWORD:?Set SQL_PASSWORD to 8 or more characters, with upper case, lower case and digits}
    volumes:
      - database-data:/var/opt/mssql
    healthcheck:
      test: SQLCMDPASSWORD="$$MSSQL_SA_PASSWORD" /opt/mssql-tools18/bin/sqlcmd -S localhost -U sa -C -b -Q "SELECT 1"
      interval: 5s
      retries: 30
      start_period: 15s

  node1: &node
    profiles: [cluster]
    build: .
    restart: unless-stopped
    ports:
      - 127.0.0.1:5081:8080
    environment:
      Database__Provider: PostgreSql
      # Npgsql would first try GSS encryption, and look for a Kerberos library that the image lacks.
      ConnectionStrings__Default: Host=postgres;Database=bullpen;Username=postgres;Password="${SQL_PASSWORD}";GSS Encryption Mode=Disable
      Cache__Redis__ConnectionString: redis:6379
    # Shared, so that both nodes use the admin key that the first one generates.
    volumes:
      - node-data:/data
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_started

  node2:
    <<: *node
    ports:
      - 127.0.0.1:5082:8080

  postgres:
    profiles: [cluster]
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${SQL_PASSWORD}
    volumes:
      - postgres-data:/var/lib/postgresql/data
    # Over TCP, since the image first runs a temporary server on its socket alone.
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username postgres
      interval: 2s
      retries: 30

  # It carries only what may be lost, so it saves nothing.
  redis:
    profiles: [cluster]
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]

volumes:
  api-data:
  database-data:
  node-data:
  postgres-data:
