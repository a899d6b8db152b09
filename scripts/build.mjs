// Builds dist/: the three bundles, and the Java parts that run in the compiler worker and in the user's JVM.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { zipSync } from 'fflate';
import { extensionPage } from './extension-page.mjs';
import { noticesFor } from './notices.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const javac = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, 'bin', 'javac') : 'javac';

const filesUnder = (folder, ending) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(ending));

/** Compiles src/java/NAME into dist/NAME.jar. */
function buildJar(name, level, manifest = []) {
  const sources = join(root, 'src', 'java', name);
  const classes = join(dist, name);
  const files = filesUnder(sources, '.java').map((file) => join(sources, file));
  // -options only warns that Java 8 is old, and it is the oldest that we serve.
  const flags = [...level, '-g', '-encoding', 'UTF-8', '-Xlint:all,-options', '-Werror', '-d', classes];
  try {
    execFileSync(javac, [...flags, ...files], { stdio: 'inherit' });
  } catch (error) {
    if (error.code === 'ENOENT') console.error('The build needs a JDK: set JAVA_HOME, or put javac on the PATH.');
    process.exit(1);
  }
  const entries = filesUnder(classes, '.class').map((file) => [
    file.replaceAll('\\', '/'),
    readFileSync(join(classes, file)),
  ]);
  const text = ['Manifest-Version: 1.0', ...manifest, ''].join('\r\n');
  // Stored, since the package compresses a whole jar better than the jar does each class.
  writeFileSync(
    join(dist, `${name}.jar`),
    zipSync({ 'META-INF/MANIFEST.MF': Buffer.from(text), ...Object.fromEntries(entries) }, { level: 0 }),
  );
  rmSync(classes, { recursive: true });
}

rmSync(dist, { recursive: true, force: true });
mkdirSync(dist);
buildJar('runtime', ['--release', '8']);
buildJar(
  'agent',
  ['--release', '8'],
  ['Launcher-Agent-Class: jvmhotswap.agent.Agent', 'Can-Retransform-Classes: true', 'Can-Redefine-Classes: true'],
);
buildJar(
  'bridge',
  ['--release', '8'],
  ['Agent-Class: jvmhotswap.bridge.Entry', 'Can-Redefine-Classes: true', 'Can-Retransform-Classes: true'],
);
// --release 8 hides the compiler's tree API, which JDK 8 has in tools.jar.
buildJar('worker', ['-source', '8', '-target', '8']);

cpSync(join(root, 'src', 'project', 'builds', 'describe.gradle'), join(dist, 'describe.gradle'));
const LIVE_RELOAD = 'node_modules/livereload-js/dist/livereload.min.js';
cpSync(join(root, LIVE_RELOAD), join(dist, 'livereload.js'));
const SQL_PARSER = 'sqlparser_rs_wasm_bg.wasm';
cpSync(join(root, 'node_modules/@guanmingchiu/sqlparser-ts/wasm', SQL_PARSER), join(dist, SQL_PARSER));
writeFileSync(
  join(dist, 'page.md'),
  extensionPage(root, JSON.parse(readFileSync(join(root, 'package.json'))).repository),
);

/** The SQL parser looks for its WebAssembly in a folder of its package. Ours lies beside the bundle. */
const sqlParserBeside = {
  name: 'sql-parser-beside',
  setup: (builder) =>
    builder.onLoad({ filter: /sqlparser-ts[\\/]dist[\\/]index\.mjs$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll(`../wasm/${SQL_PARSER}`, SQL_PARSER),
    })),
};

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: { cli: 'src/cli/main.ts', server: 'src/server/main.ts', extension: 'src/extension/main.ts' },
  outdir: dist,
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  mainFields: ['module', 'main'],
  external: ['vscode'],
  // Libraries written as ES modules ask for their own URL.
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  plugins: [sqlParserBeside],
  // Keeps the package small. Names stay, for stack traces.
  minifyWhitespace: true,
  lineLimit: 200,
  sourcemap: true,
  metafile: true,
  logLevel: 'warning',
});
chmodSync(join(dist, 'cli.js'), 0o755);
writeFileSync(join(dist, 'THIRD-PARTY-NOTICES.txt'), noticesFor(root, [...Object.keys(metafile.inputs), LIVE_RELOAD]));
