// Lint rules that hold src/ to the layout in docs/architecture.md. Imports of types count like any other.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import ts from 'typescript';

const fileOf = (importer, specifier) =>
  ['.ts', '/index.ts'].map((ending) => resolve(dirname(importer), specifier + ending)).find(existsSync);

function importsIn(file, text = readFileSync(file, 'utf8')) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .flatMap(({ fileName, pos }) => [fileOf(file, fileName)].flatMap((target) => (target ? [{ target, pos }] : [])));
}

/** A rule that judges each import of a file. `faultOf` gives a message, or nothing. */
const importRule = (faultOf) => ({
  meta: { schema: false },
  create: (context) => ({
    Program() {
      for (const { target, pos } of importsIn(context.filename, context.sourceCode.text)) {
        const message = faultOf(target, context);
        if (message) context.report({ loc: context.sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
});

/** The top folder of src/ that a file is in, or that `parts` counts its subfolder to. */
function layerOf(file, cwd, parts = {}) {
  const [top, below] = relative(resolve(cwd, 'src'), file).split(sep);
  return parts[`${top}/${below}`] ?? top;
}

const layers = importRule((target, { filename, cwd, options: [{ rows, barred, parts }] }) => {
  const [own, other] = [filename, target].map((file) => layerOf(file, cwd, parts));
  const rowOf = (folder) => rows.findIndex((row) => row.includes(folder));
  if (rowOf(own) < 0) return `src/${own} has no row in eslint.config.mjs.`;
  const isAllowed = own === other || (rowOf(other) > rowOf(own) && !barred[own]?.includes(other));
  return isAllowed ? undefined : `src/${own} must not know src/${other}.`;
});

/** Only a file of the same top folder can lead back, given the layers. */
const noCircle = importRule((target, { filename, cwd, options: [{ parts } = {}] }) => {
  const topOf = (file) => layerOf(file, cwd, parts);
  const routes = new Map(topOf(target) === topOf(filename) ? [[target, [target]]] : []);
  for (const [file, route] of routes) {
    if (file === filename) return `An import circle: ${route.map((step) => relative(cwd, step)).join(' → ')}.`;
    for (const { target: next } of importsIn(file))
      if (!routes.has(next) && topOf(next) === topOf(filename)) routes.set(next, [...route, next]);
  }
  return undefined;
});

const folderSize = {
  meta: { schema: [{ type: 'integer' }] },
  create: ({ filename, options: [most], report }) => ({
    Program(node) {
      const count = readdirSync(dirname(filename), { withFileTypes: true }).filter((entry) => entry.isFile()).length;
      if (count > most)
        report({ node, message: `This folder has ${count} files, and the limit is ${most}; split it.` });
    },
  }),
};

export default { rules: { layers, 'no-circle': noCircle, 'folder-size': folderSize } };
