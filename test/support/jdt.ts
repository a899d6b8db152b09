// Eclipse JDT LS with Microsoft's java-debug in it.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Files, Folder } from './folder';
import { newestInstalled } from './jdks';
import { type Program, UTF8_ENV } from './program';

const inside = (folder: string, start: string) =>
  join(
    folder,
    readdirSync(folder).find((name) => name.startsWith(start))!,
  );

/** Builds these texts into a program's output folder as the language server would: with their errors, and without saving them. */
export function buildAsLanguageServer({ folder, tools }: Program, texts: Files, output = 'classes') {
  tools.write(texts);
  const options = ['-17', '-g', '-proc:none', '-nowarn', '-proceedOnError', '-cp', folder.path('classes')];
  const sources = Object.keys(texts).map((name) => tools.path(name));
  const { status, stderr } = spawnSync('ecj', [...options, '-d', folder.path(output), ...sources], { env: UTF8_ENV });
  if (status !== 0 && !stderr.includes('ERROR in')) throw new Error(`${stderr}`);
}

function entryFor(jar: string) {
  const sources = jar.replace(/\.jar$/, '-sources.jar');
  return `<classpathentry kind="lib" path="${jar}"${existsSync(sources) ? ` sourcepath="${sources}"` : ''}/>`;
}

/** Makes `folder` an Eclipse project, and gives what starts the server on it. Its workspace is kept in `tools`. */
export function jdtFor(peer: string, folder: Folder, tools: Folder, release: number, jars: string[], tuning: string[]) {
  const home = join(peer, 'coc-java', 'server');
  folder.write({
    '.project':
      '<projectDescription><name>bench</name><buildSpec><buildCommand><name>org.eclipse.jdt.core.javabuilder</name></buildCommand></buildSpec><natures><nature>org.eclipse.jdt.core.javanature</nature></natures></projectDescription>',
    '.classpath': `<classpath><classpathentry kind="src" path="src"/><classpathentry kind="con" path="org.eclipse.jdt.launching.JRE_CONTAINER"/>${jars.map((jar) => entryFor(jar)).join('')}<classpathentry kind="output" path="classes"/></classpath>`,
    '.settings/org.eclipse.jdt.core.prefs': ['compliance', 'source', 'codegen.targetPlatform']
      .map((key) => `org.eclipse.jdt.core.compiler.${key}=${release}\n`)
      .join(''),
  });
  tools.write({ 'cache/tooling/gradle/versions.json': '[]' });
  const flags =
    '-Xlog:disable --add-modules=ALL-SYSTEM --add-opens=java.base/java.util=ALL-UNNAMED --add-opens=java.base/java.lang=ALL-UNNAMED';
  const product = [
    '-Declipse.application=org.eclipse.jdt.ls.core.id1',
    '-Declipse.product=org.eclipse.jdt.ls.core.product',
    '-Dosgi.bundles.defaultStartLevel=4',
  ];
  const args = [
    ...tuning,
    ...flags.split(' '),
    ...product,
    '-jar',
    inside(join(home, 'plugins'), 'org.eclipse.equinox.launcher_'),
    '-configuration',
    join(home, 'config_linux'),
    '-data',
    tools.path('workspace'),
  ];
  return {
    command: [join(newestInstalled.home, 'bin', 'java'), ...args],
    env: { XDG_CACHE_HOME: tools.path('cache') },
    initializationOptions: {
      bundles: [inside(join(peer, 'coc-java-debug', 'server'), 'com.microsoft')],
      extendedClientCapabilities: { classFileContentsSupport: true },
      settings: { java: { import: { gradle: { enabled: false }, maven: { enabled: false } } } },
    },
  };
}
