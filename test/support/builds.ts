import { delimiter } from 'node:path';
import { execa } from 'execa';
import type { Folder } from './folder';
import { defaultJdk } from './jdks';
import { scratchFolder } from './launched';
import { UTF8_ENV } from './program';

export const coordinates = (text: string, tag = 'dependency', more = '') => {
  const [group, artifact, version] = text.split(':');
  return `<${tag}><groupId>${group}</groupId><artifactId>${artifact}</artifactId>${version ? `<version>${version}</version>` : ''}${more}</${tag}>`;
};

export const dependencies = (...all: string[]) =>
  `<dependencies>${all.map((one) => coordinates(one)).join('')}</dependencies>`;

export const compilerPlugin = (configuration: string) =>
  `<build><plugins>${coordinates('org.apache.maven.plugins:maven-compiler-plugin:3.13.0', 'plugin', `<configuration>${configuration}</configuration>`)}</plugins></build>`;

/** The group is `t` and the version 1. */
export const pom = (artifact: string, body = '') =>
  `<project><modelVersion>4.0.0</modelVersion><groupId>t</groupId><artifactId>${artifact}</artifactId><version>1</version>${body}</project>`;

export const maven = (folder: Folder, ...goals: string[]) =>
  execa('mvn', ['-B', '-q', ...goals], { cwd: folder.root, env: { ...UTF8_ENV, JAVA_HOME: defaultJdk.home } });

/** The jars of these artifacts and of all that they depend on. */
export async function resolveAll(artifacts: string[]) {
  const folder = scratchFolder({ 'pom.xml': pom('resolve', dependencies(...artifacts)) });
  await maven(folder, 'dependency:build-classpath', '-Dmdep.outputFile=path.txt');
  return folder.read('path.txt').split(delimiter);
}
