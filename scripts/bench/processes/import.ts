import 'clkit';
