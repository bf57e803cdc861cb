# Countersign's settings, with their defaults or a sample value. Copy this file to countersign.yaml
# and uncomment what you need. COUNTERSIGN_* variables and flags override it.
# docs/configuration.md explains each setting.

## The service
#base_url: https://approvals.example.com
#listen: 127.0.0.1:8080
#trusted_proxies: [127.0.0.1]

## Storage. Without database_url it is SQLite in data_dir.
#data_dir: ./data
#database_url: mongodb://db1.example.com,db2.example.com/countersign?replicaSet=rs0

## Keys. With SQLite, one is generated into data_dir. Every secret can come from NAME_file instead.
#secret_key: "the output of: openssl rand -base64 32"
#previous_secret_keys: []

## Who may install the app. Name your own sites, or any Atlassian site can.
#app_key: countersign
#allowed_sites: [https://example.atlassian.net]

## Forge
#forge_app_id: ari:cloud:ecosystem::app/00000000-0000-4000-8000-000000000000
#forge_environment: PRODUCTION

## Mail
#smtp_url: smtp://user:password@smtp.example.com:587
#mail_from: Approvals <approvals@example.com>
#mail_per_hour: 2000

## Mail with OAuth, for Microsoft 365 and Google: see docs/mail.md. The mailbox is the user in smtp_url.
#smtp_oauth_token_url: https://login.microsoftonline.com/TENANT/oauth2/v2.0/token
#smtp_oauth_client_id: "the app's client id"
#smtp_oauth_client_secret: "the app's secret"
#smtp_oauth_scope: https://outlook.office365.com/.default
#smtp_oauth_refresh_token: "for Google only"

## Login via Atlassian
#login_client_id: "the OAuth app's client id"
#login_client_secret: "the OAuth app's secret"

## Links at /submit-action.html
#legacy_link_secret: "the secret that signed those links"

## Permissions that are off until you ask for them
#jira_group_listing: false
#email_address_access: false
#webhook_allow_private: false

## Operations
#metrics_listen: 127.0.0.1:9090
#log_level: info
#log_format: text
#workers: 16

## Atlassian's addresses. Only a stand-in needs others.
#atlassian_install_keys_urls: [https://asap-distribution.us-west-2.prod.atl-asap.net, https://connect-install-keys.atlassian.com]
#atlassian_impersonation_url: https://oauth-2-authorization-server.services.atlassian.com
#atlassian_login_url: https://auth.atlassian.com
#atlassian_api_url: https://api.atlassian.com
#atlassian_connect_script_url: https://connect-cdn.atl-paas.net/all.js
#forge_jwks_url: https://forge.cdn.prod.atlassian-dev.net/.well-known/jwks.json
