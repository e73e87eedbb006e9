# The service on SQL Server:  SQL_PASSWORD='…' docker compose up --build
# Its admin key:              docker compose exec api cat /data/admin.key
# Starting SQL Server accepts Microsoft's licence for its Developer edition, which is not for production.
services:
  api:
    build: .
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

volumes:
  api-data:
  database-data:
