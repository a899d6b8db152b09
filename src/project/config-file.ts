// jvm-hotswap.json: the settings that belong to a project.
import Ajv from 'ajv';
import { findNodeAtLocation, getNodeValue, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { join } from 'node:path';
import schema from '../../schemas/jvm-hotswap.schema.json';
import { lineAt } from '../source/lines';
import type { Notice, Project } from './model';
import { readSource } from './source-text';

export const CONFIG_FILE = 'jvm-hotswap.json';

export interface ProjectConfig extends Partial<Pick<Project, 'hooks' | 'liveReload' | 'restart' | 'proxy'>> {
  encoding?: string;
  packages?: { include?: string[]; exclude?: string[] };
  sourceRoots?: string[];
  classFolders?: string[];
  webFolders?: { from: string; to: string }[];
  buildCommand?: string[];
}

/** A file with mistakes gives no settings at all, so that half of it never takes effect. */
export function readConfig(root: string): { config: ProjectConfig; problems: Notice[] } {
  const file = join(root, CONFIG_FILE);
  const { text, problem } = readSource(file, undefined);
  if (problem) return { config: {}, problems: [{ file, line: problem.line, message: problem.message }] };
  if (!text?.trim()) return { config: {}, problems: [] };
  const at = (offset: number, message: string): Notice => ({ file, line: lineAt(text, offset), message });

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error || !tree) {
    const what = error
      ? printParseErrorCode(error.error)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase()
      : 'no value';
    return { config: {}, problems: [at(error?.offset ?? 0, `This is not valid JSON (${what}); correct it and save.`)] };
  }
  const value: unknown = JSON.parse(JSON.stringify(getNodeValue(tree)));
  const validate = new Ajv({ allErrors: true, strict: false }).compile<ProjectConfig>(schema);
  if (validate(value)) return { config: value, problems: [] };
  const problems = (validate.errors ?? []).map(({ instancePath, params, message }) => {
    const unknown = (params as { additionalProperty?: string }).additionalProperty;
    const path = instancePath
      .split('/')
      .slice(1)
      .map((step) => (/^\d+$/.test(step) ? Number(step) : step));
    const node = findNodeAtLocation(tree, unknown ? [...path, unknown] : path);
    const words = unknown
      ? `"${unknown}" is not a setting; remove it or check its spelling.`
      : `"${path.join('.') || CONFIG_FILE}" ${message ?? 'is wrong'}; correct it and save.`;
    return at(node?.offset ?? 0, words);
  });
  return { config: {}, problems };
}
