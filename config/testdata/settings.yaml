base_url: https://approvals.example.com/sign
allowed_sites:
  - https://one.atlassian.net
  - https://two.atlassian.net
smtp_url: smtp://mailer:pa$WORD@smtp.example.com:587
mail_from: Zoë Sample <approvals@example.com>
mail_per_hour: 1000000
legacy_link_secret: "a#b$c\\n 0123456789"
jira_group_listing: true
log_level: debug
