// Generates the API reference from the doc comments, into .build/reference. A link that leads nowhere fails it.
'use strict';
const { join } = require('node:path');
const { entries } = require('./support/entries');
const { main, root, ScriptError } = require('./support/shell');

const directory = join(root, '.build', 'reference');

main(async () => {
  const { Application, Converter } = await import('typedoc');
  const application = await Application.bootstrap({
    entryPoints: entries.map(({ source }) => join(root, source).replaceAll('\\', '/')),
    tsconfig: join(root, 'tsconfig.json'),
    readme: 'none',
    includeVersion: true,
    excludeInternal: true,
    excludeExternals: true,
    disableSources: true,
    // The build has checked the types.
    skipErrorChecking: true,
    // Helper types that signatures mention are left out of the API on purpose, and appear as plain names.
    validation: { notExported: false, invalidLink: true },
    logLevel: 'Warn',
  });
  application.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    // TypeDoc names a module after its file, and lists them in the order of the entry points.
    for (const [index, module] of (project.children ?? []).entries()) module.name = entries[index].name;
  });
  const project = await application.convert();
  if (project) {
    application.validate(project);
    await application.generateDocs(project, directory);
  }
  if (!project || application.logger.hasErrors() || application.logger.hasWarnings())
    throw new ScriptError('The reference has faults.');
  console.log(join(directory, 'index.html'));
});
