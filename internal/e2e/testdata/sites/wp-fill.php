<?php
// Installs WordPress in the current folder with two users and three posts, and prints Dana's application password.
define('WP_INSTALLING', true);
require 'wp-load.php';
require 'wp-admin/includes/upgrade.php';

$dana = wp_install('Tea', 'dana', 'dana@example.com', false, '', 'dana-sesame')['user_id'];
wp_insert_user(['user_login' => 'lee', 'user_pass' => 'lee-sesame', 'user_email' => 'lee@example.com', 'role' => 'author']);
update_option('show_avatars', 0);
foreach ([11 => 'Assam', 12 => 'Bancha', 13 => 'Ceylon'] as $id => $title) {
    wp_insert_post(['import_id' => $id, 'post_title' => $title, 'post_status' => 'publish', 'post_author' => $dana]);
}
echo WP_Application_Passwords::create_new_application_password($dana, ['name' => 'script'])[0];
