# Mojolicious on its own server. It serves the routes that spelling.API lists, and notes runs in the file RUNS.
use Mojolicious::Lite -signatures;
use Mojo::Server::Daemon;

sub note ($handler) {
  open my $runs, '>>', $ENV{RUNS} or die "$ENV{RUNS}: $!";
  print $runs "$handler\n";
  return $handler;
}

sub noted ($handler) { sub ($c) { $c->render(text => note $handler) } }

sub field ($c, $name) {
  my $json = ($c->req->headers->content_type // '') =~ /json/i && $c->req->json;
  return ref $json eq 'HASH' ? $json->{$name} : $c->req->param($name);
}

sub echo ($c) {
  my $file = $c->req->upload('file');
  $c->render(json => [field($c, 'text'), $file ? $file->size : undef]);
}

sub pay ($c) {
  no warnings 'numeric';
  my $amount = field($c, 'amount') // 0;
  $c->render(text => (ref $amount eq 'ARRAY' ? $amount->[-1] : $amount) > 100 ? note 'pay' : 'small');
}

# Each route may end in ".json", as the routing guide shows for an API.
my $api = app->routes->any('/' => [format => ['json']] => {format => undef});
$api->post('/transfers' => noted 'transfer');
$api->delete('/items/:id' => noted 'delete');
$api->get('/export' => noted 'export');
$api->post($_ => \&pay) for '/payments', '/refunds';

$api->post($_ => \&echo) for '/notes', '/hooks/*rest';
$api->any([qw(GET POST)] => '/items/:id' => \&echo);

$api->put('/items/:id' => sub ($c) { note 'unnamed replace'; echo $c });
$api->post('/items/:id/archive' => noted 'unnamed archive');
$api->delete($_ => noted 'unnamed purge') for '/notes', '/payments';

app->mode('production')->exception_format('txt')->log->level('fatal');
my $server = Mojo::Server::Daemon->new(app => app, listen => ['http://127.0.0.1:0'], silent => 1)->start;
$| = 1;
say 'at http://127.0.0.1:', $server->ports->[0], '/';
Mojo::IOLoop->start;
