// The files from which a build generates sources, such as an OpenAPI description or a .proto file.
import { readFileSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { globSync } from 'tinyglobby';
import { isInside, type Module } from '../model';

const SCHEMAS = /\.(proto|avsc|avdl|g4|jjt?|xsd|xjb|wsdl|graphqls?|thrift|fbs|ya?ml|json)$/;
const MOST = 500;
const OWN_FOLDER = /^(.*[\\/]src[\\/]main[\\/](?!(java|resources|webapp|kotlin)[\\/])[^\\/]+)[\\/]/;

/** A file in a folder like src/main/proto stands for all of that, since the next one will be put there too. */
export const asInputs = (files: string[]): string[] => [
  ...new Set(files.map((file) => OWN_FOLDER.exec(file)?.[1] ?? file)),
];

/**
 * Maven does not name its generators' inputs. In a module that generates sources, we take the schema files, and the
 * YAML and JSON files that the POM names.
 */
export function generatorInputs(folder: string, module: Module | undefined): string[] {
  if (!module?.sourceRoots.some((root) => root.includes(`${sep}generated-sources`))) return [];
  const pom = readFileSync(join(folder, 'pom.xml'), 'latin1');
  const known = [...module.sourceRoots, ...module.resourceRoots, ...(module.webRoots ?? [])];
  const ignore = ['**/node_modules/**', 'src/test/**'];
  return globSync(['*', 'src/**'], { cwd: folder, ignore })
    .filter((name) => SCHEMAS.test(name))
    .map((name) => ({ name, path: join(folder, name) }))
    .filter(({ name, path }) => {
      const isApart = name.startsWith('src/') && !known.some((root) => isInside(root, path));
      return (
        pom.includes(`${basename(name)}<`) ||
        (!/\.(ya?ml|json)$/.test(name) && (isApart || !name.endsWith('.graphqls')))
      );
    })
    .slice(0, MOST)
    .map(({ path }) => path);
}
