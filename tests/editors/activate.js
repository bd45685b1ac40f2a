// Activates an unpacked extension in a stand-in for VS Code, and prints what it shows and starts.
// Its arguments are the extension's folder, the setting, and the workspace if that is trusted.

const Module = require("node:module");
const [folder, command, trusted] = process.argv.slice(2);
const seen = { messages: [], servers: [] };

const vscode = {
  window: { showErrorMessage: async (message) => void seen.messages.push(message) },
  workspace: {
    isTrusted: Boolean(trusted),
    workspaceFolders: [{ uri: { scheme: "file", fsPath: trusted ?? process.cwd() } }],
    getConfiguration: () => ({ get: (key) => (key === "batchproof.command" ? command : 2.5) }),
    onDidChangeConfiguration() {},
    onDidGrantWorkspaceTrust() {},
  },
};
const classes = new Proxy({}, { get: () => class {} });
const load = Module._load;
Module._load = (name, ...rest) => {
  if (name === "vscode") return new Proxy(vscode, { get: (_, key) => vscode[key] ?? classes[key] });
  const loaded = load(name, ...rest);
  if (name !== "vscode-languageclient/node") return loaded;
  return {
    LanguageClient: class {
      constructor(_, server) {
        this.start = async () => seen.servers.push(server);
      }
    },
  };
};

require(folder)
  .activate({ subscriptions: [] })
  .then(() => console.log(JSON.stringify(seen)));
