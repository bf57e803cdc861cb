// Runs the validator of the app in the current folder as Forge would, once for each event given, and prints its results.
// Arguments: the remote's address, the invocation token, and the events as JSON.
const [remote, token, events] = process.argv.slice(2);

// The real @forge/api hands each call to this function of Forge's runtime.
globalThis.__forge_fetch__ = (call, path, init) => {
  if (call.remote !== "countersign") {
    throw new Error(`the manifest has no remote ${call.remote}`);
  }
  return fetch(new URL(path, remote), { ...init, headers: { ...init.headers, Authorization: `Bearer ${token}` } });
};

import(`${process.cwd()}/src/gate.js`).then(async ({ validate }) => {
  console.log(JSON.stringify(await Promise.all(JSON.parse(events).map(validate))));
});
