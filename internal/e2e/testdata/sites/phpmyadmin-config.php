<?php
// phpMyAdmin on the test's own database, with its own sign-in page and nothing that reaches another host.
$cfg['blowfish_secret'] = 'thirty-two bytes, for this test.';
$cfg['Servers'][1] = ['auth_type' => 'cookie', 'host' => 'localhost', 'socket' => getenv('DATABASE_SOCKET')];
$cfg['TempDir'] = __DIR__ . '/tmp';
$cfg['VersionCheck'] = false;
$cfg['SendErrorReports'] = 'never';
