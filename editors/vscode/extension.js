// Runs `batchproof lsp` for .sched files, and starts it anew when a setting changes.

const { execFile } = require("node:child_process");
const { homedir } = require("node:os");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const SETTING = "batchproof.command";
const TIME_LIMIT = "batchproof.timeLimit";
const ERROR_STATUS = 2;

let client;
let restarts = Promise.resolve();

function server() {
  const settings = vscode.workspace.getConfiguration();
  const command = settings.get(SETTING) || "batchproof";
  const args = ["lsp", `--time-limit=${settings.get(TIME_LIMIT)}`];
  // Windows looks for a program in the current folder first, so that must not be an untrusted one.
  const folder = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0]?.uri : undefined;
  return { command, args, options: { cwd: folder?.scheme === "file" ? folder.fsPath : homedir() } };
}

/** Why the server cannot run, if it cannot. The client would only say that it crashed. */
function obstacle({ command, args, options }) {
  return new Promise((resolve) => {
    const trial = execFile(command, args, { ...options, timeout: 20_000 }, (error, _, stderr) => {
      if (error?.code === "ENOENT") {
        resolve(`"${command}" was not found. Install batchproof, or give its path in the setting ${SETTING}.`);
      } else if (typeof error?.code === "string" || error?.code === ERROR_STATUS) {
        resolve(`"${command} lsp" cannot run: ${stderr.trim() || error.message}`);
      } else {
        resolve(undefined);
      }
    });
    trial.stdin?.end();
  }).catch((error) => `"${command} lsp" cannot run: ${error.message}`);
}

async function complain(message) {
  if (await vscode.window.showErrorMessage(message, "Open the settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "batchproof");
  }
}

async function start() {
  const executable = server();
  const message = await obstacle(executable);
  if (message) {
    complain(message); // Not awaited: it may stay on the screen while the setting is put right.
    return;
  }
  client = new LanguageClient("batchproof", executable, { documentSelector: [{ language: "sched" }] });
  await client.start();
}

async function stop() {
  const last = client;
  client = undefined;
  if (last?.isRunning()) await last.dispose();
}

function restart() {
  restarts = restarts.then(stop).then(start, start).catch(console.error);
  return restarts;
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("batchproof") && restart()),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
  );
  return restart();
};

exports.deactivate = () => restarts.then(stop);
