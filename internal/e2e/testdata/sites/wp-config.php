<?php
// WordPress on the test's own database, with nothing that reaches another host or runs by itself.
define('DB_HOST', 'localhost:' . getenv('DATABASE_SOCKET'));
define('DB_NAME', 'wordpress');
define('DB_USER', 'wordpress');
define('DB_PASSWORD', 'sesame');
$table_prefix = 'wp_';

// The gateway's port is not known when WordPress starts, so the address follows Host, and the cookies' names do not follow the address.
define('WP_HOME', 'http://' . ($_SERVER['HTTP_HOST'] ?? '127.0.0.1'));
define('WP_SITEURL', WP_HOME);
define('COOKIEHASH', 'HASH');

define('WP_ENVIRONMENT_TYPE', 'local'); // Application passwords otherwise need HTTPS.
define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
define('WP_HTTP_BLOCK_EXTERNAL', true);
$GLOBALS['wp_filter']['pre_http_request'][10][] = ['function' => fn() => new WP_Error('offline', 'Offline'), 'accepted_args' => 0];
$GLOBALS['wp_filter']['pre_wp_mail'][10][] = ['function' => fn() => true, 'accepted_args' => 0];

require_once ABSPATH . 'wp-settings.php';
