// The least that a Connect app on Atlassian's own framework does for a frame: check the token, send a page.
// Its one tenant comes from the environment and is kept in memory. It prints its address once it listens.
import ace from "atlassian-connect-express";
import express from "express";

const tenant = { clientKey: process.env.CLIENT_KEY, sharedSecret: process.env.SHARED_SECRET, baseUrl: process.env.SITE_URL };

ace.store.register("memory", () => ({
  /**
   * @param {string} _key
   * @param {string} clientKey
   */
  get: async (_key, clientKey) => (clientKey === tenant.clientKey ? tenant : null),
}));

const app = express();
app.set("env", "production");
const addon = ace(app, { config: { production: { localBaseUrl: "http://127.0.0.1", store: { adapter: "memory" } } } });
app.use(express.urlencoded({ extended: false }));
app.use(addon.middleware());
app.get("/panel", addon.authenticate(), (_request, response) => response.send("<!doctype html><title>Panel</title><p>Approvals</p>"));

const server = app.listen(0, "127.0.0.1", () => console.log(`127.0.0.1:${server.address().port}`));
