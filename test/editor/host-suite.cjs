// Runs inside the extension host, with the VS Code API. host.test.ts starts it on a project that it has prepared.
const assert = require('node:assert/strict');
const { writeFileSync } = require('node:fs');
const Mocha = require('mocha');
const vscode = require('vscode');

const [folder] = vscode.workspace.workspaceFolders;
const fileOf = (name) => vscode.Uri.joinPath(folder.uri, 'src', 'app', `${name}.java`);
const source = (name, word) => `package app;\nclass ${name} { static String text() { return "${word}"; } }\n`;
const setting = (name, value) =>
  vscode.workspace.getConfiguration().update(name, value, vscode.ConfigurationTarget.Global);

const changed = new vscode.EventEmitter();
/** Resolves once `holds` does. It is asked again whenever an adapter speaks or a diagnostic changes. */
const until = (holds) =>
  new Promise((resolve) => {
    const check = () => holds() && (listener.dispose(), resolve());
    const listener = changed.event(check);
    check();
  });

const programs = [];
function track(session) {
  const program = { session, reports: [], output: '' };
  programs.push(program);
  return {
    onDidSendMessage({ event, body }) {
      if (event === 'reload') program.reports.push(body);
      if (event === 'output') program.output += body.output;
      changed.fire();
    },
  };
}

async function type(name, text) {
  const document = await vscode.workspace.openTextDocument(fileOf(name));
  await vscode.window.showTextDocument(document, { preview: false });
  const edit = new vscode.WorkspaceEdit();
  edit.replace(document.uri, new vscode.Range(0, 0, document.lineCount, 0), text);
  await vscode.workspace.applyEdit(edit);
  return document;
}

/** The reports that each program sent for `act`. The request that follows it shows that no more are on their way. */
async function reportsOf(act) {
  for (const program of programs) program.reports.length = 0;
  await act();
  await until(() => programs.every(({ reports }) => reports.length > 0));
  await Promise.all(programs.map(({ session }) => session.customRequest('reload')));
  return programs.map(({ reports }) =>
    reports
      .filter(({ files }) => files.length > 0)
      .map(({ outcome, classes }) => [outcome, ...classes.sort()].join(' ')),
  );
}

async function expectAnswer(text) {
  for (const { output } of programs) assert.equal(await (await fetch(/http:\S+/.exec(output)[0])).text(), text);
}

const TESTS = {
  async 'two sessions start, each with its output'() {
    for (const name of ['one', 'two']) {
      assert.ok(
        await vscode.debug.startDebugging(folder, {
          type: 'jvm-hotswap',
          request: 'launch',
          name,
          console: 'internalConsole',
        }),
      );
    }
    await until(() => programs.length === 2 && programs.every(({ output }) => /http:\S+\n/.test(output)));
    await expectAnswer('ab');
  },

  async 'a save reloads every session once'() {
    const reports = await reportsOf(async () => (await type('A', source('A', 'A'))).save());
    assert.deepEqual(reports, [['applied app.A'], ['applied app.A']]);
    await expectAnswer('Ab');
  },

  async 'Save All is one reload'() {
    await type('A', source('A', '1'));
    await type('B', source('B', '2'));
    const [reports] = await reportsOf(() => vscode.commands.executeCommand('workbench.action.files.saveAll'));
    assert.deepEqual(reports, ['applied app.A app.B']);
    await expectAnswer('12');
  },

  async 'a change outside the editor is applied once'() {
    const [reports] = await reportsOf(() => writeFileSync(fileOf('C').fsPath, source('C', 'c')));
    assert.deepEqual(reports, ['applied app.C']);
  },

  async 'an auto-save waits for the next manual save, unless the setting says all'() {
    const autoSave = async (word) => {
      const saved = new Promise((resolve) => vscode.workspace.onDidSaveTextDocument(resolve));
      await type('B', source('B', word));
      await saved;
    };
    await setting('files.autoSaveDelay', 50);
    await setting('files.autoSave', 'afterDelay');
    const [together] = await reportsOf(async () => {
      await autoSave('3');
      await setting('files.autoSave', 'off');
      await (await type('A', source('A', 'm'))).save();
    });
    assert.deepEqual(together, ['applied app.A app.B']);
    await setting('jvmHotswap.reloadOnSave', 'all');
    await setting('files.autoSave', 'afterDelay');
    assert.deepEqual((await reportsOf(() => autoSave('4')))[0], ['applied app.B']);
    await setting('files.autoSave', 'off');
    await expectAnswer('m4');
  },

  async 'the toggle returns to the mode that it left'() {
    const mode = () => vscode.workspace.getConfiguration('jvmHotswap').get('reloadOnSave');
    await vscode.commands.executeCommand('jvmHotswap.toggleReloadOnSave');
    assert.equal(mode(), 'never');
    await vscode.commands.executeCommand('jvmHotswap.toggleReloadOnSave');
    assert.equal(mode(), 'all');
  },

  async 'an agent learns from the tools whether its edit is live'() {
    const ask = async (order) => (await vscode.lm.invokeTool(`jvmHotswap_${order}`, { input: {} })).content[0].value;
    writeFileSync(fileOf('C').fsPath, source('C', '" + nope + "'));
    assert.match(
      await ask('reload'),
      /^app.Main does not run what is on disk[^]*src\/app\/C.java:2: error \[compile-error\]/,
    );
    writeFileSync(fileOf('C').fsPath, source('C', 'd'));
    assert.equal(await ask('status'), 'app.Main runs what is on disk.\napp.Main runs what is on disk.');
    assert.match(await ask('apply'), /^app.Main runs what is on disk/);
  },

  async "another extension's compile error is not doubled"() {
    const ours = () => vscode.languages.getDiagnostics(fileOf('A')).filter(({ source: from }) => from === 'Hot Swap');
    await (await type('A', source('A', '" + nope + "'))).save();
    await until(() => ours().length > 0);
    assert.equal(ours().length, 1);
    assert.match(ours()[0].code.target.toString(), /diagnostics\.md#L\d+$/);
    const other = vscode.languages.createDiagnosticCollection('other');
    other.set(fileOf('A'), [new vscode.Diagnostic(new vscode.Range(1, 0, 1, 5), 'nope cannot be resolved')]);
    await until(() => ours().length === 0);
    other.dispose();
    await until(() => ours().length === 1);
    await vscode.debug.stopDebugging();
    await until(() => ours().length === 0);
  },
};

exports.run = () => {
  vscode.debug.registerDebugAdapterTrackerFactory('jvm-hotswap', { createDebugAdapterTracker: track });
  vscode.languages.onDidChangeDiagnostics(() => changed.fire());
  const mocha = new Mocha({ timeout: 60_000, bail: true });
  for (const [title, body] of Object.entries(TESTS)) mocha.suite.addTest(new Mocha.Test(title, body));
  const results = [];
  return new Promise((resolve) => {
    const runner = mocha.run(() => {
      writeFileSync(
        vscode.Uri.joinPath(folder.uri, 'results.json').fsPath,
        JSON.stringify({ total: Object.keys(TESTS).length, results }),
      );
      resolve();
    });
    runner
      .on('pass', () => results.push('passed'))
      .on('fail', ({ title }, error) => results.push(`${title}: ${error.stack}`));
  });
};
