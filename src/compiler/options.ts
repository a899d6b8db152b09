// Chooses javac's options so that its output has the format of the running classes.
import { delimiter } from 'node:path';
import { Access, has } from '../classfile/model';
import { Skim } from '../classfile/skim';
import type { Jdk } from '../project/jdk';
import type { Module } from '../project/model';

const MAJOR_OF_JAVA_0 = 44;
const PREVIEW_MINOR = 0xffff;
const OLDEST = 8;

export interface ClassFormat {
  release: number;
  preview: boolean;
  parameterNames: boolean;
}

/** `built` are the module's class files, if there are any; `limit` is the newest release that the JVM takes. */
export function classFormatOf(module: Module, built: Buffer[], limit: number): ClassFormat {
  const major = built.reduce((newest, bytes) => Math.max(newest, bytes.readUInt16BE(6)), 0);
  const release = major ? major - MAJOR_OF_JAVA_0 : (module.release ?? limit);
  // Compilers write parameter names unasked for constructors, and for members of enums and records.
  const namesParameters = (bytes: Buffer): boolean => {
    const type = bytes.includes('MethodParameters') ? new Skim(bytes) : undefined;
    if (!type || /^java\/lang\/(Enum|Record)$/.test(type.parentNames[0] ?? '')) return false;
    return type
      .members()
      .methods.some((method) => method.namesParameters && method.name !== '<init>' && !has(method, Access.Synthetic));
  };
  return {
    release: Math.max(OLDEST, Math.min(release, limit)),
    preview:
      built.some((bytes) => bytes.readUInt16BE(4) === PREVIEW_MINOR) ||
      module.compilerArgs.includes('--enable-preview'),
    parameterNames: built.some(namesParameters),
  };
}

/** A warning is no reason to hold a reload back, and plug-ins that only check code cost time. */
const CHECKS_ONLY = /^(-Werror|-Xlint|-Xdoclint|-Xplugin:ErrorProne|-Xep|-J|--enable-preview$)/;

export function javacOptions(module: Module, format: ClassFormat, jdk: Jdk): string[] {
  const args = module.compilerArgs.filter((arg) => !CHECKS_ONLY.test(arg));
  const release = String(format.release);
  // --release rules out --add-exports.
  const usesOwnLibrary = format.release === jdk.version || args.some((arg) => arg.startsWith('--add-'));
  return [
    ...(usesOwnLibrary ? ['-source', release, '-target', release] : ['--release', release]),
    ...(format.preview ? ['--enable-preview'] : []),
    ...(format.parameterNames ? ['-parameters'] : []),
    ...(module.processorPath ? ['-processorpath', module.processorPath.join(delimiter)] : ['-proc:none']),
    ...['-g', '-implicit:none', '-nowarn', '-Xlint:none', '-Xmaxerrs', '1000'],
    ...args,
  ];
}

/** For a debugger's expression: the module's language level, against the JDK's real classes with private members. */
export function expressionOptions(options: string[]): string[] {
  const level =
    options[options.findIndex((option) => option === '--release' || option === '-source') + 1] ?? String(OLDEST);
  const preview = options.filter((option) => option === '--enable-preview');
  return [
    '-source',
    level,
    '-target',
    level,
    ...preview,
    '-proc:none',
    '-nowarn',
    '-XDignore.symbol.file',
    '-XDstringConcat=inline',
  ];
}
