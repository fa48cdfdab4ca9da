// The install script runs this, as package.json's prebuild.test, and compiles the addon if it throws.
import { addon } from './addon';

addon();
