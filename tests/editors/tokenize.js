// Reads a list of texts, and prints for each of their lines the innermost scope of each character.
// Its arguments are the folder with VS Code's tokenizer, and the grammar.

const { readFileSync } = require("node:fs");
const [folder, grammarFile] = process.argv.slice(2);
const find = (name) => require.resolve(name, { paths: [folder] });
const textmate = require(find("vscode-textmate"));
const oniguruma = require(find("vscode-oniguruma"));

function scopes(grammar, text) {
  let stack = textmate.INITIAL;
  return text.split("\n").map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    return tokens.flatMap((token) =>
      Array.from(line.slice(token.startIndex, token.endIndex), () => token.scopes.at(-1)),
    );
  });
}

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(readFileSync(find("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(readFileSync(grammarFile, "utf8")),
});
registry.loadGrammar("source.sched").then((grammar) => {
  console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map((text) => scopes(grammar, text))));
});
