import { expect, test } from 'vitest';
import { generatorInputs } from '../../src/project/builds/generator-inputs';
import { scratchFolder } from '../support/launched';

test('schemas and the files that the POM names are inputs, in a module that generates sources', () => {
  const inputs = ['src/main/proto/shop.proto', 'src/main/resources/api.yml'];
  const others = [
    'src/main/resources/application.yml',
    'src/main/resources/graphql/shop.graphqls',
    'src/test/proto/fake.proto',
  ];
  const folder = scratchFolder({
    ...Object.fromEntries([...inputs, ...others].map((name) => [name, ''])),
    'pom.xml': '<inputSpec>${project.basedir}/src/main/resources/api.yml</inputSpec>',
  });
  const module = (...roots: string[]) => ({
    sourceRoots: ['src/main/java', ...roots].map((root) => folder.path(root)),
    resourceRoots: [folder.path('src/main/resources')],
  });
  expect(generatorInputs(folder.root, module('target/generated-sources/openapi')).sort()).toEqual(
    inputs.map((name) => folder.path(name)),
  );
  expect(generatorInputs(folder.root, module())).toEqual([]);
});
